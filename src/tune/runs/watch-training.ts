// Records `fit` and `evaluate` without a change to the script. It alters prototypes, so only a run's own process calls it.
import { join } from 'node:path';
import { CustomCallback, LayersModel } from '@tensorflow/tfjs-layers';
import { messageOf } from '../../common/errors.js';
import { isPlainObject } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { isTensor } from '../../engine/nested.js';
import { Model } from '../../models/index.js';
import { saveModel } from '../../saving/save-model.js';
import { MODEL_FILE } from '../store/run-format.js';
import { logEvaluation, logMetrics, type RunSettings } from './current-run.js';

type Method = (this: LayersModel, ...args: unknown[]) => unknown;
type Scores = Record<string, number>;

function wrap(prototype: object, name: string, around: (original: Method) => Method): void {
  Reflect.set(prototype, name, around(Reflect.get(prototype, name)));
}

function withRecorder(model: LayersModel, options: { callbacks?: unknown } = {}): object {
  const recorder = { onEpochEnd: (_: number, logs?: Scores): void => logMetrics(logs ?? {}) };
  const given = [options.callbacks ?? []].flat();
  // Stock tfjs takes either all plain objects or all instances.
  const isPlain = model instanceof Model || given.every(isPlainObject);
  return { ...options, callbacks: [...given, isPlain ? recorder : new CustomCallback(recorder)] };
}

function recordScores(model: LayersModel, result: unknown): unknown {
  if (result instanceof Promise) return result.then((scores) => recordScores(model, scores));
  const values = [result].flat().map((value) => (isTensor(value) ? value.dataSync()[0] : Number(value)));
  logEvaluation(
    isPlainObject(result)
      ? (result as Scores)
      : Object.fromEntries(values.map((value, i) => [model.metricsNames[i], value])),
  );
  return result;
}

export function watchTraining(settings: RunSettings): void {
  let fitsUnderWay = 0;
  const aroundFit =
    (optionsAt: number) =>
    (fit: Method): Method =>
      async function (this: LayersModel, ...args: unknown[]): Promise<unknown> {
        args[optionsAt] = withRecorder(this, args[optionsAt] as object | undefined);
        fitsUnderWay++;
        const history = await Promise.resolve(fit.apply(this, args)).finally(() => fitsUnderWay--);
        if (settings.saveModel) {
          await saveModel(this, join(settings.directory, MODEL_FILE)).catch((error) =>
            warn(`The run's model is not saved: ${messageOf(error)}`),
          );
        }
        return history;
      };
  const aroundEvaluate = (evaluate: Method): Method =>
    function (this: LayersModel, ...args: unknown[]): unknown {
      const result = evaluate.apply(this, args);
      // Validation within a fit is no final score.
      return fitsUnderWay ? result : recordScores(this, result);
    };
  for (const { prototype } of [Model, LayersModel]) {
    wrap(prototype, 'fit', aroundFit(2));
    wrap(prototype, 'fitDataset', aroundFit(1));
    wrap(prototype, 'evaluate', aroundEvaluate);
    wrap(prototype, 'evaluateDataset', aroundEvaluate);
  }
}
