import { KerasmithError, wrapError } from '../common/errors.js';
import { refuseUnknownOptions } from '../common/values.js';
import { checkDocumentLimits } from '../document/document-limits.js';
import { type Limits, resolveLimits } from '../document/limits.js';
import type { ModelDocument } from '../document/model-document.js';
import { detectFormat } from './detect.js';
import { readerOf } from './format.js';
import { Progress, type ProgressHandler } from './io/download.js';
import { type ModelSource, openSource } from './io/open-source.js';

export interface ReadModelOptions {
  /** A weights file: for an architecture-only JSON, or in place of the weights that the model holds. */
  weights?: ModelSource;
  /** What the file may ask for. */
  limits?: Partial<Limits>;
  /** Follows a download, with a fraction from 0 to 1. */
  onProgress?: ProgressHandler;
}

/** Reads a model of any format as plain data, without TensorFlow.js or its custom classes. */
export async function readModel(source: ModelSource, options: ReadModelOptions = {}): Promise<ModelDocument> {
  refuseUnknownOptions('readModel', options, ['weights', 'limits', 'onProgress']);
  const context = { limits: resolveLimits(options.limits), progress: new Progress(options.onProgress) };
  const input = await detectFormat(await openSource(source, context), context);
  const read = await readerOf(input.format);
  try {
    const { weights } = options;
    // An architecture's reader takes the weights itself, since their layout depends on the release that wrote it.
    const isArchitecture = input.format === 'json';
    const document = await read(isArchitecture ? { ...input, weights } : input, context);
    if (weights !== undefined && !isArchitecture) {
      const { readWeightsFor } = await import('./weights/read.js');
      document.state = await readWeightsFor(document.config, weights, context);
    }
    checkDocumentLimits(document, context.limits);
    context.progress.finish();
    return document;
  } catch (error) {
    const prefix = error instanceof KerasmithError ? '' : 'The file is malformed';
    throw wrapError(error, 'DAMAGED_FILE', prefix, { path: input.file.name });
  }
}
