// Mutations that add layers without changing what a model computes.
import * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { refuseUnknownOptions } from '../../common/values.js';
import type { Layer } from '../../engine/layer.js';
import { type GraphNode, nodeOf } from '../../engine/node.js';
import type { Activation } from '../../engine/objects.js';
import { showShape } from '../../engine/specs.js';
import { layers } from '../../layers/index.js';
import { cloneLayer } from '../clone-model.js';
import type { CloneHooks } from '../cloner.js';
import {
  activationNameOf,
  builtInNameOf,
  channelAxisOf,
  onlySiteOf,
  optionOf,
  requireUnits,
  soleReaderOf,
} from './kernels.js';
import { forEachSelected, type Mutation, notApplicable, rewrite } from './mutation.js';
import { type Selector, type Site, selectOne, sitesOf } from './select.js';

/** Applying one of these twice is the same as applying it once. */
const IDEMPOTENT = ['linear', 'relu', 'relu6', 'hard_tanh'];

interface Projection {
  activation?: Activation | string;
  kernelSize?: number[] | number;
  strides?: number[];
  padding?: 'same' | 'valid';
  dilationRate?: number[];
  useBias?: boolean;
}

/** A layer of the same family and output size as `like`, with weights of zero. */
function layerLike(like: Layer, output: SymbolicTensor, { activation, useBias, ...geometry }: Projection): Layer {
  const common = { activation, useBias, kernelInitializer: 'zeros' };
  const size = Number(output.shape[channelAxisOf(like, output.rank)]);
  if (builtInNameOf(like) === 'Dense') return layers.dense({ units: size, ...common });
  const convolution = [layers.conv1d, layers.conv2d, layers.conv3d][output.rank - 3];
  const dataFormat = optionOf<'channels_last'>(like, 'dataFormat');
  const padding = optionOf(like, 'padding') === 'causal' ? 'causal' : 'same';
  return convolution({ filters: size, kernelSize: 1, padding: padding as 'same', dataFormat, ...common, ...geometry });
}

/** Makes a zeroed layer pass its input through: an identity matrix at the tap that looks at the present position. */
function makeIdentity(layer: Layer): void {
  const [kernel] = layer.ownWeights;
  const window = kernel.shape.slice(0, -2);
  const size = Number(kernel.shape.at(-1));
  const isCausal = optionOf(layer, 'padding') === 'causal';
  const tap = window.reduce(
    (index, extent) => index * extent + (isCausal ? extent - 1 : Math.floor((extent - 1) / 2)),
    0,
  );
  const values = new Float32Array(tf.util.sizeFromShape(kernel.shape));
  for (let unit = 0; unit < size; unit++) values[(tap * size + unit) * size + unit] = 1;
  tf.tidy(() => void kernel.write(tf.tensor(values, kernel.shape)));
}

/** The plain ReLU that a linear layer leads to, directly or through normalization. */
function followingRelu(site: Site, sites: Map<Layer, Site[]>): GraphNode | undefined {
  let node = soleReaderOf(site.node.outputTensors[0], site);
  if (node && builtInNameOf(node.layer).endsWith('Normalization')) node = soleReaderOf(node.outputTensors[0], site);
  if (!node || sites.get(node.layer as Layer)?.length !== 1) return undefined;
  const name = builtInNameOf(node.layer);
  const isRelu = name === 'ReLU' && !optionOf(node.layer, 'negativeSlope') && !optionOf(node.layer, 'threshold');
  return isRelu || (name === 'Activation' && activationNameOf(node.layer) === 'relu') ? node : undefined;
}

/**
 * Adds a layer like the selected one after it, set to pass its input through. After a ReLU it has its own ReLU. Any
 * other activation moves from the old layer to the new one, since applying it twice would change the result.
 */
export function deepen(selector: Selector): Mutation {
  return forEachSelected('deepen', selector, (model, selected, options) => {
    requireUnits('deepen', selected);
    const sites = sitesOf(model);
    const site = onlySiteOf('deepen', selected, sites);
    if (activationNameOf(selected) === 'glu')
      throw notApplicable('deepen', selected, 'its activation halves the units');
    const relu = activationNameOf(selected) === 'linear' ? followingRelu(site, sites) : undefined;
    const moves = !IDEMPOTENT.includes(activationNameOf(selected));
    let added: Layer | undefined;
    const hooks: CloneHooks = {
      cloneFunction: (layer) => cloneLayer(layer, layer === selected && moves ? { activation: 'linear' } : {}),
      callFunction(layer, inputs, kwargs, source): SymbolicTensor {
        const output: SymbolicTensor = layer.apply(inputs, kwargs);
        if (source !== (relu?.layer ?? selected)) return output;
        const activation = relu ? 'relu' : optionOf<Activation>(selected, 'activation');
        added = layerLike(selected, output, { activation, kernelSize: optionOf(selected, 'kernelSize') });
        return added.apply(output);
      },
    };
    const clone = rewrite(model, hooks, options);
    makeIdentity(added as Layer);
    return clone;
  });
}

export interface SkipOptions {
  /** The layer whose output the connection starts from. By default it starts at the selected layer's input. */
  from?: Selector;
}

function dependsOn(tensor: SymbolicTensor, source: SymbolicTensor): boolean {
  const reached = new Set(nodeOf(tensor).inputTensors);
  for (const each of reached) for (const earlier of nodeOf(each).inputTensors) reached.add(earlier);
  return reached.has(source);
}

/** The strides that bring `from` to the size of `to` on every axis but the channels, if any do. */
function stridesBetween(selected: Layer, from: SymbolicTensor, to: SymbolicTensor): number[] | undefined {
  if (from.rank !== to.rank) return undefined;
  const channelAxis = channelAxisOf(selected, to.rank);
  const axes = to.shape.map((_, axis) => axis).filter((axis) => axis > 0 && axis !== channelAxis);
  const isDense = builtInNameOf(selected) === 'Dense';
  // An unknown size is safe only across one layer that is known to keep it.
  const keepsSize =
    nodeOf(to).inputTensors[0] === from &&
    (isDense ||
      (optionOf(selected, 'padding') !== 'valid' &&
        optionOf<number[]>(selected, 'strides')?.every((stride) => stride === 1)));
  const strides = axes.map((axis) => {
    const [before, after] = [from.shape[axis], to.shape[axis]];
    if (before === null || after === null) return keepsSize ? 1 : 0;
    const stride = isDense ? 1 : Math.ceil(before / after);
    return Math.ceil(before / stride) === after ? stride : 0;
  });
  return strides.includes(0) ? undefined : strides;
}

/** The window of a convolution, which a projection beside it needs where a 1x1 kernel gives another size. */
function geometryOf(layer: Layer): Projection | undefined {
  const { kernelSize, strides, padding, dilationRate } = layer.options as Projection;
  return builtInNameOf(layer).endsWith('Transpose') ? undefined : { kernelSize, strides, padding, dilationRate };
}

/** Adds an earlier tensor to the selected layer's output, through a projection that starts at zero. */
export function addSkip(selector: Selector, skip: SkipOptions = {}): Mutation {
  refuseUnknownOptions('addSkip', skip, ['from']);
  const action = 'add a skip connection to';
  return forEachSelected('addSkip', selector, (model, selected, options) => {
    requireUnits(action, selected);
    const sites = sitesOf(model);
    const { node } = onlySiteOf(action, selected, sites);
    const [to] = node.outputTensors;
    const start = skip.from && selectOne(model, skip.from);
    const from = start ? onlySiteOf(action, start, sites).node.outputTensors[0] : node.inputTensors[0];
    if (/softmax|sparsemax/.test(activationNameOf(selected)))
      throw notApplicable(action, selected, 'a sum would no longer give probabilities');
    if (!dependsOn(to, from))
      throw notApplicable(action, selected, `"${from.sourceLayer.name}" does not come before it in the same model`);
    const strides = stridesBetween(selected, from, to);
    const geometry = strides ? { strides } : start ? undefined : geometryOf(selected);
    if (!geometry)
      throw notApplicable(action, selected, `no projection turns ${showShape(from.shape)} into ${showShape(to.shape)}`);
    let carried: SymbolicTensor | undefined;
    const callFunction: CloneHooks['callFunction'] = (layer, inputs, kwargs, source) => {
      const output: SymbolicTensor = layer.apply(inputs, kwargs);
      if (source === start) [carried] = [output].flat();
      if (source !== selected) return output;
      const projected: SymbolicTensor = layerLike(selected, output, { ...geometry, useBias: false }).apply(
        carried ?? inputs,
      );
      return layers.add().apply([output, projected]);
    };
    return rewrite(model, { callFunction }, options);
  });
}
