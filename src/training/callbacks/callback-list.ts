import { KerasmithError } from '../../common/errors.js';
import { isPlainObject, refuseUnknownOptions, showValue } from '../../common/values.js';
import type { TrainableModel } from '../trainable-model.js';
import type { CallbackHooks, FitParams } from './callback.js';

/** An object of hooks, one of our callbacks, or one of tfjs's. */
export type CallbackLike = CallbackHooks | { setParams(params: never): void };

type Hook = keyof CallbackHooks;
type Listener = (...args: unknown[]) => unknown;

const HOOKS: readonly Hook[] = [
  'onTrainBegin',
  'onTrainEnd',
  'onEpochBegin',
  'onEpochEnd',
  'onBatchBegin',
  'onBatchEnd',
  'onTrainBatchBegin',
  'onTrainBatchEnd',
  'onTestBegin',
  'onTestEnd',
  'onTestBatchBegin',
  'onTestBatchEnd',
  'onYield',
];
const SAME_MOMENT: Partial<Record<Hook, Hook>> = { onTrainBatchBegin: 'onBatchBegin', onTrainBatchEnd: 'onBatchEnd' };

function check(callback: unknown): Record<string, Listener | undefined> {
  if (typeof callback !== 'object' || callback === null) {
    throw new KerasmithError('INVALID_ARGUMENT', `A callback cannot be ${showValue(callback)}`, {
      remedy: 'Pass callbacks.earlyStopping(), say, or an object such as { onEpochEnd(epoch, logs) {} }.',
    });
  }
  if (isPlainObject(callback)) {
    refuseUnknownOptions(
      'A callback',
      Object.fromEntries(Object.entries(callback).filter(([key]) => /^on[A-Z_]/.test(key))),
      HOOKS,
    );
  }
  return callback as Record<string, Listener>;
}

/** Calls the hooks of several callbacks, one after the other. */
export class CallbackList {
  private readonly listeners = new Map<Hook, Listener[]>();

  constructor(callbacks: readonly unknown[], model: TrainableModel, params: FitParams) {
    for (const callback of callbacks.map(check)) {
      callback.setModel?.(model);
      callback.setParams?.(params);
      for (const hook of HOOKS) {
        const [listener, moment] = [callback[hook], SAME_MOMENT[hook] ?? hook];
        if (listener) this.listeners.set(moment, [...(this.listeners.get(moment) ?? []), listener.bind(callback)]);
      }
    }
  }

  has(hook: Hook): boolean {
    return this.listeners.has(hook);
  }

  async emit<Name extends Hook>(hook: Name, ...args: Parameters<Required<CallbackHooks>[Name]>): Promise<void> {
    for (const listener of this.listeners.get(hook) ?? []) await listener(...args);
  }
}
