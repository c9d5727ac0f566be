import { LayersModel, layers } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import { extendCodec } from '../config/extensions.js';
import { Model } from '../models/index.js';
import { isStockModel } from './classes.js';
import { stockCodec } from './codec.js';
import { compileConfigOf } from './describe.js';
import { warnOfLeakedMasks } from './masks.js';
import { viewOf } from './view.js';

extendCodec(stockCodec);

/** Runs `action` on one of our models: `model` itself, or a view of a stock tfjs model that shares its layers. */
export function withOwnModel<Result>(model: unknown, caller: string, action: (model: Model) => Result): Result {
  if (model instanceof Model) return action(model);
  if (isStockModel(model)) {
    warnOfLeakedMasks(model, caller);
    const view = viewOf(model);
    const compileConfig = compileConfigOf(model);
    if (compileConfig) view.compileFromConfig(compileConfig);
    return action(view);
  }
  const hint =
    model instanceof layers.Layer && !(model instanceof LayersModel) ? 'Put the layer in a model first.' : undefined;
  throw new KerasmithError('INVALID_ARGUMENT', `${caller} takes a model, not ${showValue(model)}`, { remedy: hint });
}
