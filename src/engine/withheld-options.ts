// `constructor({ units, ...rest }) { super(rest); }` keeps `units` from the base class, which writes the config.
import { camelCase } from '../common/names.js';
import { warn } from '../common/warnings.js';
import type { Registrable } from '../registry/registry.js';
import { deferringWeights } from './weight.js';

const withheldByClass = new WeakMap<object, string[]>();

/** The options that a constructor reads before it hands the others on. It is stopped at that point. */
function findWithheld(type: Registrable, known: object): string[] {
  const read = new Set<string>();
  const stop = (): never => {
    throw new Error('stopped');
  };
  const spy = new Proxy(known, {
    get(target, key): unknown {
      if (typeof key === 'string') read.add(key);
      return Reflect.get(target, key);
    },
    ownKeys: stop,
  });
  try {
    // Failing frees whatever the constructor made.
    deferringWeights(() => Reflect.construct(type, [spy]) && stop());
  } catch {
    // All that matters is what it has read so far.
  }
  return [...read];
}

const COMMON = /^(name|trainable|dtype|(batchI|i)nputShape|batchSize|inputDType|weights|activityRegularizer)$/;

/** The values of a custom layer's withheld options, from its properties of the same names. */
export function withheldOptionsOf(layer: { name: string; options: object }): Record<string, unknown> {
  const type = layer.constructor as Registrable;
  const keys = withheldByClass.get(type) ?? findWithheld(type, { ...layer, ...layer.options });
  withheldByClass.set(type, keys);
  const lacking = keys.filter((key) => !COMMON.test(key) && !(key in layer.options));
  const holderOf = (key: string): string | undefined =>
    [key, camelCase(key)].find((name) => Object.hasOwn(layer, name));
  const lost = lacking.filter((key) => !holderOf(key));
  if (lost.length) {
    warn(
      `The config of "${layer.name}" lacks ${lost.join(', ')}, so a loaded or cloned layer gets the default. ` +
        'Pass all options to super(), or write getConfig.',
    );
  }
  return Object.fromEntries(lacking.map((key) => [key, Reflect.get(layer, holderOf(key) ?? key)]));
}
