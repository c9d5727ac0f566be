import type { Registrable } from '../registry/registry.js';
import type { Json, JsonObject } from './json.js';
import type { KerasObjectConfig } from './object-config.js';
import type { ArrayConstant } from './tagged.js';

export interface Disposable {
  dispose(): unknown;
}

/** How the folders that know TensorFlow.js teach the codec about it. The first answer other than undefined counts. */
export interface CodecExtension {
  /** The config of a live value, such as a tensor or a stock tfjs layer. */
  encode?(value: object): Json | undefined;
  /** An instance of a class that does not extend one of ours. `config` is snake_case, and not decoded. */
  construct?(type: Registrable, config: JsonObject, path: string): object | undefined;
  /** The class for a config that names no built-in and nothing that the caller supplied. */
  findClass?(object: KerasObjectConfig): Registrable | undefined;
  /** The function for an object that stands for an activation, but cannot be called. */
  asActivation?(value: object): object | undefined;
  makeTensor?(constant: ArrayConstant): Disposable;
  /** The names that a JavaScript lambda may use when `safeMode: false` revives it. */
  lambdaScope?: Record<string, unknown>;
}

export const extensions: CodecExtension[] = [];

export function extendCodec(extension: CodecExtension): void {
  extensions.push(extension);
}

export function askExtensions<Answer>(ask: (extension: CodecExtension) => Answer | undefined): Answer | undefined {
  for (const extension of extensions) {
    const answer = ask(extension);
    if (answer !== undefined) return answer;
  }
  return undefined;
}
