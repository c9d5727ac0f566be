import { isOwnLayer } from '../engine/calling.js';
import { isAnyLayer } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { TimeDistributed } from '../layers/wrappers/time-distributed.js';
import type { Registrable } from '../registry/registry.js';
import { constructStock, isStockBuiltIn } from './classes.js';
import { guardWeights } from './codec.js';
import { copyConfig, differingProperties, stockConfigOf } from './config.js';

/** A new, unbuilt layer of the same stock class. `cloneInner` makes the layers that it wraps. */
export function cloneStockLayer<Stock extends AnyLayer>(
  layer: Stock,
  overrides: Readonly<Record<string, unknown>> = {},
  cloneInner: (inner: AnyLayer) => AnyLayer = (inner) => cloneStockLayer(inner),
): Stock {
  const config = stockConfigOf(layer);
  const innerKeys = Object.keys(config).filter((key) => [config[key]].flat().some(isAnyLayer));
  for (const key of innerKeys.filter((each) => !(each in overrides))) {
    const inner = config[key] as AnyLayer | AnyLayer[];
    config[key] = Array.isArray(inner) ? inner.map((each) => cloneInner(each)) : cloneInner(inner);
  }
  const type = layer.constructor as Registrable;
  const options = { ...config, ...copyConfig(overrides) };
  if (isAnyLayer(options.layer) && isOwnLayer(options.layer) && isStockBuiltIn(layer) && !('forwardLayer' in layer)) {
    // The stock wrapper would neither hold one of our layers nor let it be saved.
    return new TimeDistributed({ layer: options.layer, name: String(options.name) }) as AnyLayer as Stock;
  }
  // The `fromConfig` of a wrapper expects configs where these are layers.
  const clone = (innerKeys.length ? Reflect.construct(type, [options]) : constructStock(type, options)) as Stock;
  // The constructors of wrappers ignore the flag.
  if (clone.trainable !== options.trainable) clone.trainable = options.trainable !== false;
  if (!isStockBuiltIn(layer) && !Object.keys(overrides).length) {
    // What the constructor keeps under another name than its option. A function may be bound to the original.
    const lost = Object.entries(differingProperties(layer, clone)).filter(
      ([key, value]) => typeof value !== 'function' || Reflect.get(clone, key) === undefined,
    );
    Object.assign(clone, copyConfig(Object.fromEntries(lost)));
  }
  guardWeights(clone);
  return clone;
}
