import { KerasmithError } from '../common/errors.js';
import { nodeModule } from '../common/node.js';
import { ownValue, refuseUnknownOptions, showValue } from '../common/values.js';
import type { ModelDocument } from '../document/model-document.js';
import { checkDocument } from '../document/structure.js';
import { type WritableFormat, writerOf } from './format.js';
import { writeAtomically } from './io/atomic.js';
import { contentBytes, type Obstacle, type Output } from './io/content.js';
import { localPathOf } from './io/open-source.js';
import { zipContent } from './zip/write.js';

export interface WriteModelOptions {
  /** By default the target's extension tells it: `.keras`, `.h5` or `.json`. Bytes are `.keras`. */
  format?: WritableFormat;
  /** False leaves out the optimizer's state and the compile settings. A `model.json` has that state only if true. */
  includeOptimizer?: boolean;
}

export interface WriteResult {
  /** The layers because of which a `model.json` loads only with kerasmith. Empty if stock tfjs computes it. */
  needKerasmith: readonly Obstacle[];
}

const USUAL_NAMES: Readonly<Record<WritableFormat, string>> = {
  keras: 'model.keras',
  h5: 'model.h5',
  tfjs: 'model.json',
};

function formatOfPath(path: string): WritableFormat {
  if (/\.keras$/i.test(path)) return 'keras';
  const isWeights = /\.weights\.(h5|json)$/i.test(path);
  if (!isWeights && /\.(h5|hdf5)$/i.test(path)) return 'h5';
  if (!isWeights && /\.json$/i.test(path)) return 'tfjs';
  throw new KerasmithError('INVALID_ARGUMENT', `The name "${path}" does not tell a model format`, {
    remedy: isWeights
      ? 'That is the name of a weights file: use saveWeights or writeWeights.'
      : 'End it with .keras, .h5 or /model.json, or give the format.',
  });
}

export function targetPathOf(target: string | URL): string {
  const isPath = target instanceof URL || (typeof target === 'string' && target !== '');
  if (isPath && !/^(?!file:)\w{2,}:\/\//.test(String(target))) return localPathOf(target);
  throw new KerasmithError('INVALID_ARGUMENT', `Cannot write to ${showValue(isPath ? String(target) : target)}`, {
    remedy: 'Give a path, or no target to get the bytes.',
  });
}

/** The one file of an output, or a zip archive of its several files. */
export function outputBytes({ main, companions }: Output, fileName: string): Uint8Array<ArrayBuffer> {
  const content = main((name) => name);
  return contentBytes(companions?.size ? zipContent(new Map([[fileName, content], ...companions])) : content);
}

export function withoutOptimizer(document: ModelDocument): ModelDocument {
  const { compile_config: _, ...config } = document.config;
  const { state } = document;
  const children = new Map(state?.children);
  children.delete('optimizer');
  return { ...document, config, state: state && { ...state, children } };
}

/** All of `writeModel` but the writing. */
export async function prepareOutput(
  document: ModelDocument,
  target: string | URL | undefined,
  options: WriteModelOptions,
): Promise<{ output: Output; path: string | undefined; fileName: string }> {
  refuseUnknownOptions('writeModel', options, ['format', 'includeOptimizer']);
  checkDocument('writeModel', document);
  let path = target === undefined || target === null ? undefined : targetPathOf(target);
  const { format = path === undefined ? 'keras' : formatOfPath(path), includeOptimizer } = options;
  let fileName = ownValue(USUAL_NAMES, format);
  if (!fileName) {
    throw new KerasmithError('INVALID_ARGUMENT', `Cannot write the format ${showValue(format)}`, {
      remedy: `Choose one of ${Object.keys(USUAL_NAMES).join(', ')}.`,
    });
  }
  if (path !== undefined) {
    const { basename, join } = nodeModule('node:path');
    if (format === 'tfjs' && !/\.json$/i.test(path)) path = join(path, fileName);
    fileName = basename(path);
  }
  const write = await writerOf(format);
  const output = await write(includeOptimizer === false ? withoutOptimizer(document) : document, {
    fileName,
    includeOptimizer,
  });
  return { output, path, fileName };
}

/** Writes a model atomically. Without a target it gives the bytes; those of a model in several files are a zip. */
export function writeModel(
  document: ModelDocument,
  target: string | URL,
  options?: WriteModelOptions,
): Promise<WriteResult>;
export function writeModel(
  document: ModelDocument,
  target?: undefined,
  options?: WriteModelOptions,
): Promise<Uint8Array<ArrayBuffer>>;
export function writeModel(
  document: ModelDocument,
  target?: string | URL,
  options?: WriteModelOptions,
): Promise<Uint8Array<ArrayBuffer> | WriteResult>;
export async function writeModel(
  document: ModelDocument,
  target?: string | URL,
  options: WriteModelOptions = {},
): Promise<Uint8Array<ArrayBuffer> | WriteResult> {
  const { output, path, fileName } = await prepareOutput(document, target, options);
  if (path === undefined) return outputBytes(output, fileName);
  writeAtomically(path, output);
  return { needKerasmith: output.needKerasmith ?? [] };
}
