import type { io } from '@tensorflow/tfjs-core';
import { ready } from '../backend/ready.js';
import { refuseUnknownOptions } from '../common/values.js';
import { Decoder, type DeserializeOptions } from '../config/decode.js';
import { isObjectConfig } from '../config/object-config.js';
import { resolveLimits } from '../document/limits.js';
import type { ModelDocument } from '../document/model-document.js';
import type { ModelSource } from '../formats/io/open-source.js';
import { type ReadModelOptions, readModel } from '../formats/read-model.js';
import type { Model } from '../models/index.js';
import { LOOKUP_OPTIONS } from '../registry/scope.js';
import { buildModel } from './build-model.js';
import { filesFromHandler, isHandlerSource } from './tfjs-io.js';

export interface LoadModelOptions extends DeserializeOptions, ReadModelOptions {
  /** False leaves out the saved loss, metrics and optimizer. */
  compile?: boolean;
}

const OPTIONS = [...LOOKUP_OPTIONS, 'safeMode', 'compile', 'weights', 'limits', 'onProgress'];

function isDocument(source: ModelSource | ModelDocument): source is ModelDocument {
  return isObjectConfig((source as ModelDocument | undefined)?.config);
}

/** Opens a model of any format, told by its content, or builds a document that `readModel` gave. */
export async function loadModel<Loaded extends Model = Model>(
  source: ModelSource | ModelDocument | io.IOHandler,
  options: LoadModelOptions = {},
): Promise<Loaded> {
  refuseUnknownOptions('loadModel', options, OPTIONS);
  const { weights, limits, onProgress, compile = true } = options;
  // The custom objects in scope are fixed now, before any other load can interleave.
  const decoder = Decoder.nested(options);
  decoder.compile = compile;
  const given = isHandlerSource(source) ? await filesFromHandler(source) : (source as ModelSource | ModelDocument);
  const reading = isDocument(given) ? given : readModel(given, { weights, limits, onProgress });
  const [document] = await Promise.all([reading, ready()]);
  return buildModel(document, decoder, resolveLimits(limits)) as Loaded;
}
