import { KerasmithError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import { showValue } from '../../common/values.js';
import type { Graph } from '../../engine/graph.js';
import type { Layer } from '../../engine/layer.js';
import type { GraphNode } from '../../engine/node.js';
import { isAnyLayer, isOp } from '../../engine/sublayers.js';
import { GraphModel } from '../../models/graph-model.js';
import type { Model } from '../../models/index.js';

/** A layer's name or class name, a pattern for names, a class, a test, a layer, or a list of these. */
export type Selector =
  string | RegExp | (abstract new (...args: never[]) => object) | ((layer: Layer) => boolean) | Layer | Selector[];

/** One call of a layer, in the graph of the model or of a model nested in it. */
export interface Site {
  graph: Graph;
  node: GraphNode;
}

function matches(selector: Selector, layer: Layer): boolean {
  if (Array.isArray(selector)) return selector.some((each) => matches(each, layer));
  if (typeof selector === 'string')
    return layer.name === selector || (!isOp(layer) && layer.getClassName() === selector);
  if (selector instanceof RegExp) return layer.name.search(selector) >= 0;
  // An earlier mutation has replaced the object by its clone, which has the same name.
  if (isAnyLayer(selector)) return layer.name === selector.name;
  if (typeof selector !== 'function')
    throw new KerasmithError('INVALID_ARGUMENT', `${showValue(selector)} is not a selector`);
  return isAnyLayer(selector.prototype) ? layer instanceof selector : (selector as (layer: Layer) => boolean)(layer);
}

/** Every call of every layer, at any depth. */
export function sitesOf(model: Model): Map<Layer, Site[]> {
  if (!model.graph) {
    throw new KerasmithError('UNSUPPORTED', `The model "${model.name}" has no graph to change`, {
      remedy: 'Mutations need a Functional model, or a Sequential one that knows its input.',
    });
  }
  const sites = new Map<Layer, Site[]>();
  const graphs = new Set([model.graph]);
  for (const graph of graphs) {
    for (const node of graph.nodes) {
      const layer = node.layer as Layer;
      sites.set(layer, [...(sites.get(layer) ?? []), { graph, node }]);
      if (layer instanceof GraphModel && layer.graph) graphs.add(layer.graph);
    }
  }
  return sites;
}

/** The layers that a selector picks. Each item of a list must pick at least one. */
export function select(model: Model, selector: Selector): Set<Layer> {
  const layers = [...sitesOf(model).keys()];
  const picked = [selector].flat().flatMap((each) => {
    const found = layers.filter((layer) => matches(each, layer));
    if (found.length) return found;
    const names = layers.flatMap((layer) => [layer.name, layer.getClassName()]);
    throw new KerasmithError(
      'NOT_FOUND',
      `No layer of "${model.name}" matches ${each instanceof RegExp ? each : showValue(each)}`,
      {
        remedy: (typeof each === 'string' && didYouMean(each, names)) || 'model.summary() lists its layers.',
      },
    );
  });
  if (picked.length === 0) throw new KerasmithError('NOT_FOUND', 'An empty list selects no layer');
  return new Set(picked);
}

export function selectOne(model: Model, selector: Selector): Layer {
  const layers = [...select(model, selector)];
  if (layers.length === 1) return layers[0];
  throw new KerasmithError(
    'INVALID_ARGUMENT',
    `One layer is needed, but these match: ${layers.map(({ name }) => name).join(', ')}`,
  );
}
