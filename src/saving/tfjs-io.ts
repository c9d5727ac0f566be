// TensorFlow.js's IO handlers: `model.save('indexeddb://x')`, and loading from the same places.
import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError, wrapError } from '../common/errors.js';
import { refuseUnknownOptions, showValue } from '../common/values.js';
import { stringifyJson } from '../config/json.js';
import type { ModelDocument } from '../document/model-document.js';
import { contentBytes } from '../formats/io/content.js';
import { localPathOf } from '../formats/io/open-source.js';
import { writeModel } from '../formats/write-model.js';

type Target = tf.io.IOHandler | string;

/** Those that keep a model in the browser. Files and servers are read and written without a handler. */
const BROWSER_STORES = /^(?:indexeddb|localstorage):\/\//;

export function isHandlerSource(source: unknown): source is Target {
  return typeof source === 'string'
    ? BROWSER_STORES.test(source)
    : typeof (source as tf.io.IOHandler | undefined)?.load === 'function';
}

function handlerFor(target: Target, action: 'save' | 'load'): Required<tf.io.IOHandler> {
  const [handler] =
    typeof target !== 'string'
      ? [target]
      : action === 'save'
        ? tf.io.getSaveHandlers(target)
        : tf.io.getLoadHandlers(target);
  if (typeof handler?.[action] === 'function') return handler as Required<tf.io.IOHandler>;
  throw new KerasmithError(
    'INVALID_ARGUMENT',
    `TensorFlow.js has no handler here that can ${action} ${showValue(target)}`,
    {
      remedy: 'indexeddb://, localstorage:// and downloads:// exist only in a browser. In Node, give a path.',
    },
  );
}

/** What a handler holds, as the files that `readModel` takes. */
export async function filesFromHandler(source: Target): Promise<File[]> {
  try {
    const { weightSpecs, weightData, ...header } = await handlerFor(source, 'load').load();
    const weightsManifest = weightSpecs && [{ paths: ['weights.bin'], weights: weightSpecs }];
    const json = new File([stringifyJson({ ...header, weightsManifest })], 'model.json');
    return [json, new File([weightData ?? []].flat(), 'weights.bin')];
  } catch (error) {
    throw wrapError(error, 'IO_FAILED', '', { path: typeof source === 'string' ? source : undefined });
  }
}

async function modelArtifactsOf(
  document: ModelDocument,
  includeOptimizer: boolean | undefined,
): Promise<tf.io.ModelArtifacts> {
  const [{ artifactsOf }, { shardsOf }] = await Promise.all([
    import('../formats/tfjs/artifacts.js'),
    import('../formats/tfjs/write.js'),
  ]);
  const { header, weights } = artifactsOf(document, includeOptimizer);
  const [whole] = shardsOf(
    weights.map(({ array }) => array),
    Number.POSITIVE_INFINITY,
  );
  return { ...header, weightSpecs: weights.map(({ spec }) => spec), weightData: contentBytes(whole).buffer };
}

/** The body of `model.save`. */
export async function saveLikeTfjs(
  document: ModelDocument,
  target: Target,
  config: tf.io.SaveConfig = {},
): Promise<tf.io.SaveResult> {
  refuseUnknownOptions('save', config, ['includeOptimizer', 'trainableOnly']);
  if (config.trainableOnly) {
    throw new KerasmithError('UNSUPPORTED', 'The option "trainableOnly" would write a model that lacks weights', {
      remedy: 'Leave it out, or read the values from model.trainableWeights.',
    });
  }
  const { includeOptimizer } = config;
  if (typeof target === 'string' && !/^(?!file:)\w{2,}:\/\//.test(target)) {
    // As in tfjs-node, a path names a folder, unless it ends like a model file.
    const format = /\.(?:keras|h5|hdf5|json)$/i.test(target) ? undefined : 'tfjs';
    await writeModel(document, localPathOf(target), { format, includeOptimizer });
    return { modelArtifactsInfo: { dateSaved: new Date(), modelTopologyType: 'JSON' } };
  }
  const handler = handlerFor(target, 'save');
  const artifacts = await modelArtifactsOf(document, includeOptimizer);
  try {
    return await handler.save(artifacts);
  } catch (error) {
    throw wrapError(error, 'IO_FAILED', '', { path: typeof target === 'string' ? target : undefined });
  }
}
