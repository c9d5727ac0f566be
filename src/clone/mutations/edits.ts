// Mutations that change what a model computes.
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions, showValue } from '../../common/values.js';
import type { Layer } from '../../engine/layer.js';
import { collect, type Nested, replace as replaceIn } from '../../engine/nested.js';
import { isInputNode, nodeOf, oneOrAll } from '../../engine/node.js';
import { isSymbolic } from '../../engine/specs.js';
import { isAnyLayer } from '../../engine/sublayers.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import { GraphModel } from '../../models/graph-model.js';
import { Functional, type Model } from '../../models/index.js';
import { cloneLayer } from '../clone-model.js';
import type { CloneHooks } from '../cloner.js';
import { type Mutation, notApplicable, rewrite } from './mutation.js';
import { type Selector, select, sitesOf } from './select.js';

/** Makes a new layer for the selected one. */
export type LayerMaker = (selected: Layer) => AnyLayer;
type CallFunction = NonNullable<CloneHooks['callFunction']>;

/** A mutation that connects the selected layers in its own way. `makeHook` runs once for each application. */
function atCalls(name: string, selector: Selector, makeHook: () => CallFunction): Mutation {
  return {
    name,
    apply(model, options): Model {
      const selected = select(model, selector);
      const hook = makeHook();
      const callFunction: CallFunction = (layer, inputs, kwargs, source) =>
        selected.has(source) ? hook(layer, inputs, kwargs, source) : layer.apply(inputs, kwargs);
      return rewrite(model, { callFunction }, options);
    },
  };
}

/** A shared layer gets one new layer, which is then shared too. */
function oncePerLayer(make: LayerMaker): (source: Layer) => Layer {
  const made = new Map<Layer, Layer>();
  return (source) => {
    const layer: unknown = made.get(source) ?? (typeof make === 'function' ? make(source) : make);
    if (typeof make !== 'function' || !isAnyLayer(layer)) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `A function that returns a layer is needed, but there is ${showValue(layer)}`,
        {
          remedy: 'Write () => layers.dropout({ rate: 0.1 }), for example.',
        },
      );
    }
    made.set(source, layer as Layer);
    return layer as Layer;
  };
}

/** Puts a new layer after each selected one; of several outputs, after the first. */
export function insertAfter(selector: Selector, make: LayerMaker): Mutation {
  return atCalls('insertAfter', selector, () => {
    const layerFor = oncePerLayer(make);
    return (layer, inputs, kwargs, source) => {
      const outputs = layer.apply<Nested<SymbolicTensor>>(inputs as unknown, kwargs);
      const [first] = collect(outputs, isSymbolic);
      return replaceIn(outputs, isSymbolic, (output) =>
        output === first ? layerFor(source).apply(output) : output,
      ) as SymbolicTensor;
    };
  });
}

export function insertBefore(selector: Selector, make: LayerMaker): Mutation {
  return atCalls('insertBefore', selector, () => {
    const layerFor = oncePerLayer(make);
    return (layer, inputs, kwargs, source) => layer.apply(layerFor(source).apply(inputs), kwargs);
  });
}

/** Connects what fed each selected layer to what it fed. */
export function remove(selector: Selector): Mutation {
  return atCalls('remove', selector, () => (_layer, inputs, _kwargs, source) => {
    const hasOneOutput = source.inboundNodes.every((node) => node.outputTensors.length <= 1);
    if (isSymbolic(inputs) && hasOneOutput) return inputs;
    throw notApplicable('remove', source, 'only a layer with one input and one output can be bridged');
  });
}

/** Puts a new layer or model in the place of each selected one. It gets the same call arguments. */
export function replace(selector: Selector, make: LayerMaker): Mutation {
  return atCalls('replace', selector, () => {
    const layerFor = oncePerLayer(make);
    return (_layer, inputs, kwargs, source) => layerFor(source).apply(inputs, kwargs);
  });
}

/** Changes options of the selected layers. */
export function reconfigure(selector: Selector, overrides: object | ((layer: Layer) => object)): Mutation {
  const overridesFor = (layer: Layer): object => (typeof overrides === 'function' ? overrides(layer) : overrides);
  return {
    name: 'reconfigure',
    apply(model, options): Model {
      const selected = select(model, selector);
      const nested = [...selected].find((layer) => layer instanceof GraphModel);
      if (nested) throw notApplicable('reconfigure', nested, 'it is a model, so select the layers in it');
      return rewrite(
        model,
        { cloneFunction: (layer) => cloneLayer(layer, selected.has(layer) ? overridesFor(layer) : {}) },
        options,
      );
    },
  };
}

function setTrainable(name: string, selector: Selector, trainable: boolean): Mutation {
  return {
    name,
    apply(model, options): Model {
      const selected = select(model, selector);
      const copies: Layer[] = [];
      const callFunction: CallFunction = (layer, inputs, kwargs, source) => {
        if (selected.has(source)) copies.push(layer);
        return layer.apply(inputs, kwargs);
      };
      const clone = rewrite(model, { callFunction }, options);
      for (const layer of copies) layer.trainable = trainable;
      // A frozen model trains nothing, whatever its layers say.
      if (trainable && clone instanceof GraphModel) clone.setOwnTrainable(true);
      return clone;
    },
  };
}

/** Stops the selected layers from training; by default all. */
export function freeze(selector: Selector = () => true): Mutation {
  return setTrainable('freeze', selector, false);
}

export function unfreeze(selector: Selector = () => true): Mutation {
  return setTrainable('unfreeze', selector, true);
}

export interface ExtractOptions {
  /** The layers whose inputs become the model's. By default it keeps those of its own that it still needs. */
  from?: Selector;
  /** The layers whose outputs become the model's. By default it keeps its own. */
  to?: Selector;
}

/** The inputs that `outputs` depend on, stopping at `cuts`. */
function inputsBehind(outputs: SymbolicTensor[], cuts: SymbolicTensor[], own: SymbolicTensor[]): SymbolicTensor[] {
  const stops = new Set(cuts);
  const reached = new Set(outputs);
  for (const tensor of reached)
    if (!stops.has(tensor)) for (const source of nodeOf(tensor).inputTensors) reached.add(source);
  const unused = cuts.find((tensor) => !reached.has(tensor));
  if (unused) throw notApplicable('cut after', unused.sourceLayer, 'the outputs do not depend on it');
  return [...new Set([...cuts, ...own.filter((tensor) => reached.has(tensor) && isInputNode(nodeOf(tensor)))])];
}

/** Cuts out the part of a model between some of its layers, uncompiled. */
export function extract(bounds: ExtractOptions): Mutation {
  refuseUnknownOptions('extract', bounds, ['from', 'to']);
  return {
    name: 'extract',
    apply(model, options): Model {
      const sites = sitesOf(model);
      const tensorsAt = (selector: Selector, side: 'inputTensors' | 'outputTensors'): SymbolicTensor[] =>
        [...select(model, selector)].flatMap((layer) => {
          const own = sites.get(layer)?.filter(({ graph }) => graph === model.graph) ?? [];
          if (own.length === 0)
            throw notApplicable('cut at', layer, 'it is inside a nested model, so extract from that model');
          return own.flatMap(({ node }) => node[side]);
        });
      const outputs = bounds.to ? tensorsAt(bounds.to, 'outputTensors') : model.outputs;
      const inputs = inputsBehind(outputs, bounds.from ? tensorsAt(bounds.from, 'inputTensors') : [], model.inputs);
      const keepsInputs = !bounds.from && inputs.length === model.inputs.length;
      const view = new Functional({
        inputs: keepsInputs ? model.input : oneOrAll(inputs),
        outputs: bounds.to ? oneOrAll(outputs) : model.output,
        name: model.name,
      });
      try {
        return rewrite(view, {}, options);
      } finally {
        view.dispose();
      }
    },
  };
}
