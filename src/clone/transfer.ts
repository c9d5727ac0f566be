// Carries over to a clone what its configs do not hold: frozen flags, ties between weights, vocabularies and values.
import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { isOwnLayer } from '../engine/calling.js';
import { Layer } from '../engine/layer.js';
import { showShape } from '../engine/specs.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { Weight } from '../engine/weight.js';
import { stockWeightsOf } from '../stock/parts.js';
import { withoutConstraints } from '../stock/state.js';

/** What became of the weights in a clone with `weights: 'copy'`. Names are `layer/weight`. */
export interface WeightReport {
  copied: string[];
  /** They have another shape than in the source, and so start anew. */
  mismatched: { name: string; from: (number | null)[]; to: (number | null)[] }[];
  /** They have no counterpart in the source. */
  added: string[];
  /** The source's weights that have no counterpart in the clone. */
  dropped: string[];
}

export type LayerPair = readonly [source: AnyLayer, copy: AnyLayer];

const isRelated = (a: AnyLayer, b: AnyLayer): boolean => a instanceof b.constructor || b instanceof a.constructor;

/** The given pairs and those of their sublayers, by copy. A graph's layers were paired as they were cloned. */
function withSublayers(pairs: readonly LayerPair[]): Map<AnyLayer, AnyLayer> {
  const sources = new Map<AnyLayer, AnyLayer>();
  for (const [source, copy] of pairs)
    if (source !== copy && !sources.has(copy) && isRelated(source, copy)) sources.set(copy, source);
  for (const [copy, source] of sources) {
    if (!isOwnLayer(copy) || !isOwnLayer(source) || clonedGraphs.has(copy)) continue;
    const originals = source.sublayers();
    for (const [path, inner] of copy.sublayers()) {
      const original = originals.get(path);
      if (!original || original === inner || sources.has(inner) || !isRelated(original, inner)) continue;

      if (copy.trainable === source.trainable && inner.trainable !== original.trainable)
        inner.trainable = original.trainable;
      sources.set(inner, original);
    }
  }
  return sources;
}

/** The models whose layers went through the hooks, and so must not be paired by position. */
export const clonedGraphs = new WeakSet<object>();

function weightPairsOf(source: AnyLayer, copy: AnyLayer): [LayerVariable, LayerVariable][] {
  if (!isOwnLayer(source) || !isOwnLayer(copy)) {
    const [from, to] = [source, copy].map(stockWeightsOf);
    return from.length === to.length ? from.map((weight, i) => [weight, to[i]]) : [];
  }
  const unpaired = source.ownWeights.filter((weight) => weight.owner === source);
  return copy.ownWeights.flatMap((weight): [Weight, Weight][] => {
    const at = weight.owner === copy ? unpaired.findIndex(({ localName }) => localName === weight.localName) : -1;
    return at < 0 ? [] : [[unpaired.splice(at, 1)[0], weight]];
  });
}

/** Ties the copy to the counterparts of the weights that its source took from other layers. */
function retie(source: Layer, copy: Layer, counterparts: ReadonlyMap<LayerVariable, LayerVariable>): void {
  for (const weight of source.ownWeights) {
    const counterpart = weight.owner === source ? undefined : counterparts.get(weight);
    if (!(counterpart instanceof Weight)) continue;
    copy.shareWeight(counterpart);
    for (const [property, value] of Object.entries(source))
      if (value === weight) Reflect.set(copy, property, counterpart);
  }
}

/** A vocabulary is no weight to start anew: without it the layer cannot run. */
function copyAssets(source: Layer, copy: Layer, withValues: boolean): void {
  if (source.saveState === Layer.prototype.saveState || source.ownWeights.some((each) => each.learnable)) return;
  const state = source.saveState();
  try {
    if (withValues || state.assets.size > 0) copy.loadState(state);
  } catch (error) {
    if (!(error instanceof KerasmithError) || error.code !== 'WEIGHTS_MISMATCH') throw error;
  }
}

export function transferState(
  model: AnyLayer,
  clone: AnyLayer,
  pairs: readonly LayerPair[],
  withValues: boolean,
): WeightReport {
  const sources = withSublayers(pairs);
  const counterparts = new Map<LayerVariable, LayerVariable>();
  const originals = new Map<LayerVariable, LayerVariable>();
  for (const [copy, source] of sources) {
    if (isOwnLayer(source)) source.adopt();
    for (const [from, to] of weightPairsOf(source, copy)) {
      counterparts.set(from, to);
      originals.set(to, from);
      if (copy.trainable === source.trainable) to.trainable = from.trainable;
    }
  }
  const report: WeightReport = { copied: [], mismatched: [], added: [], dropped: [] };
  const setByHooks = new Set([...originals.keys()].filter((weight) => weight instanceof Weight && weight.hasValue));
  for (const [copy, source] of sources) {
    if (!isOwnLayer(source) || !isOwnLayer(copy)) continue;
    retie(source, copy, counterparts);
    if (!copy.ownWeights.some((weight) => setByHooks.has(weight))) copyAssets(source, copy, withValues);
  }
  const unused = new Set(model.weights);
  for (const weight of clone.weights) {
    const original = originals.get(weight);
    const name = weight.originalName;
    if (unused.delete(weight) || !withValues) continue;
    if (original) unused.delete(original);
    if (!original) report.added.push(name);
    else if (showShape(original.shape) !== showShape(weight.shape))
      report.mismatched.push({ name, from: original.shape, to: weight.shape });
    else if (!setByHooks.has(weight)) {
      // Both then point at one buffer, until either is updated and gets a new one.
      withoutConstraints([weight], () => weight.write(original.read()));
      report.copied.push(name);
    }
  }
  report.dropped = Array.from(unused, (weight) => weight.originalName);
  return report;
}
