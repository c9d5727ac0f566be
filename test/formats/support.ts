import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, onTestFinished } from 'vitest';
import {
  type ErrorCode,
  KerasmithError,
  layersOf,
  type ModelDocument,
  setWarningHandler,
  valuesOf,
  weightsOf,
} from '../../src/entries/document.js';

export const fixture = (name: string): string => join('test/fixtures/containers', name);
export const bytesOf = (path: string): Uint8Array<ArrayBuffer> => new Uint8Array(readFileSync(path));
export const membersOf = (name: string): Record<string, Uint8Array> => unzipSync(bytesOf(fixture(name)));
export const utf8 = (text: string): Uint8Array => new Uint8Array(Buffer.from(text));
export const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString();

/** What Keras itself told of the fixtures. */
export const EXPECTED = JSON.parse(readFileSync(fixture('expected.json'), 'utf8'));

export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'kerasmith-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function collectWarnings(): string[] {
  const warnings: string[] = [];
  const previous = setWarningHandler((message) => warnings.push(message));
  onTestFinished(() => void setWarningHandler(previous));
  return warnings;
}

export async function expectRefusal(action: () => unknown, code: ErrorCode, words: string | RegExp): Promise<void> {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown: unknown) => thrown,
  );
  expect(error).toBeInstanceOf(KerasmithError);
  expect((error as KerasmithError).message).toMatch(words);
  expect((error as KerasmithError).code).toBe(code);
}

/** The values of each layer that has weights, by its path. */
export function valuesByLayer(document: ModelDocument): Record<string, number[][]> {
  const layers = layersOf(document, (layer) => weightsOf(layer).length > 0);
  return Object.fromEntries(
    layers.map((layer) => [
      layer.path,
      weightsOf(layer).map(({ array }) => Array.from(valuesOf(array) as Float32Array)),
    ]),
  );
}
