import type { Json } from '../config/json.js';
import type { ModelDocument, ModelFormat } from '../document/model-document.js';
import type { ByteSource } from './io/byte-source.js';
import type { Output } from './io/content.js';
import type { ReadContext } from './io/download.js';
import type { FileSet } from './io/file-set.js';
import type { ModelSource } from './io/open-source.js';

/** A source whose format has been told. */
export interface FormatInput {
  readonly format: ModelFormat;
  /** The file that told it: `config.json`, the HDF5 file, the JSON file or `saved_model.pb`. */
  readonly file: ByteSource;
  /** That file parsed, if it is JSON. The reader may change it. */
  readonly json?: Json;
  /** The files beside it. */
  readonly files: FileSet;
  /** The caller's weights for an architecture. Only the `json` reader gets them. */
  readonly weights?: ModelSource;
}

export type FormatReader = (input: FormatInput, context: ReadContext) => Promise<ModelDocument>;

export interface WriteContext {
  /** The main file's name, without its folder. */
  readonly fileName: string;
  /** If false, the document has been stripped of the optimizer's state and the compile settings already. */
  readonly includeOptimizer: boolean | undefined;
}

/** Must leave the document as it is. */
export type FormatWriter = (document: ModelDocument, context: WriteContext) => Output | Promise<Output>;

export type WritableFormat = 'keras' | 'h5' | 'tfjs';

// A format's code is loaded when a file needs it.
const READERS: Record<ModelFormat, () => Promise<FormatReader>> = {
  keras: async () => (await import('./keras/read.js')).readKeras,
  h5: async () => (await import('./h5/read.js')).readH5,
  json: async () => (await import('./json/read.js')).readArchitecture,
  savedmodel: async () => (await import('./savedmodel/read.js')).readSavedModel,
  tfjs: async () => (await import('./tfjs/read.js')).readTfjs,
};

const WRITERS: Record<WritableFormat, () => Promise<FormatWriter>> = {
  keras: async () => (await import('./keras/write.js')).writeKeras,
  h5: async () => (await import('./h5/write.js')).writeH5,
  tfjs: async () => (await import('./tfjs/write.js')).writeTfjs,
};

export const readerOf = (format: ModelFormat): Promise<FormatReader> => READERS[format]();
export const writerOf = (format: WritableFormat): Promise<FormatWriter> => WRITERS[format]();
