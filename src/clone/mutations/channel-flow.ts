// Follows a layer's units through the graph, to every weight that has a slice for each of them.
import type { LayerVariable, SymbolicTensor } from '@tensorflow/tfjs-layers';
import { range } from '../../common/statistics.js';
import { jsonEquals } from '../../config/json.js';
import type { Layer } from '../../engine/layer.js';
import type { GraphNode } from '../../engine/node.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import {
  builtInNameOf,
  channelAxisOf,
  hasElementwiseActivation,
  kernelLayoutOf,
  optionOf,
  weightNamed,
} from './kernels.js';
import { notApplicable } from './mutation.js';
import type { Site } from './select.js';

/** One position along an axis, after the change. */
export interface Slot {
  /** The old position that it takes its values from. */
  from: number;
  /** Which of the changed layer's old units feeds it, if any does. */
  unit?: number;
  /** It is a copy, which must not affect anything yet. */
  isNew?: boolean;
}

export interface WeightEdit {
  layer: AnyLayer;
  weight: LayerVariable;
  axis: number;
  slots: Slot[];
  /** A reader sums over the slots; a carrier treats each on its own. */
  role: 'reader' | 'carrier';
}

export interface Flow {
  edits: WeightEdit[];
  /** The layers that take statistics across the units, with the slots that they see. */
  normalizers: { layer: AnyLayer; slots: Slot[] }[];
}

interface Channels {
  axis: number;
  slots: Slot[];
}

const ELEMENTWISE =
  /^(Activation|ReLU|LeakyReLU|ELU|Identity|ActivityRegularization|Dropout|AlphaDropout|Gaussian\w+)$/;
const PER_CHANNEL = /^((Adaptive)?(Max|Average)Pooling|ZeroPadding|Cropping|UpSampling|SpatialDropout)\dD$/;
const MERGING = /^(Add|Subtract|Multiply|Average|Maximum|Minimum)$/;
const RECURRENT = /^(LSTM|GRU|SimpleRNN)$/;

const unchanged = (count: number): Slot[] => Array.from({ length: count }, (_, from) => ({ from }));
const positive = (axis: number, rank: number): number => (axis + rank) % rank;

/** The slots of an axis that joins an outer, the changed and an inner one, as flattening does. */
function interleave(slots: Slot[], oldCount: number, outer: number, inner: number): Slot[] {
  return range(outer).flatMap((block) =>
    slots.flatMap((slot) =>
      range(inner).map((offset) => ({ ...slot, from: (block * oldCount + slot.from) * inner + offset })),
    ),
  );
}

class Tracer implements Flow {
  readonly edits: WeightEdit[] = [];
  readonly normalizers: Flow['normalizers'] = [];
  readonly changed = new Map<SymbolicTensor, Channels>();

  constructor(readonly refuse: (reason: string) => never) {}

  /** The channels of a node's output, or undefined where its weights absorb the change. */
  visit(node: GraphNode): Channels | undefined {
    const { layer, inputTensors } = node;
    const name = builtInNameOf(layer);
    if (name === 'Concatenate') return this.concatenate(node);
    const [first] = inputTensors;
    const channels = this.changed.get(first);
    const others = inputTensors.slice(1).map((tensor) => this.changed.get(tensor));
    if (MERGING.test(name)) {
      if (others.every((other) => jsonEquals(other, channels))) return channels;
      this.refuse(`"${layer.name}" merges its output with a tensor whose size stays`);
    }
    if (!channels || others.some(Boolean)) this.stopAt(layer);
    return this.follow(layer, first.shape as number[], channels);
  }

  private follow(layer: AnyLayer, shape: number[], channels: Channels): Channels | undefined {
    const name = builtInNameOf(layer);
    const { axis, slots } = channels;
    const onChannels = axis === channelAxisOf(layer, shape.length);
    if (ELEMENTWISE.test(name) && hasElementwiseActivation(layer) && !optionOf(layer, 'noiseShape')) return channels;
    if (name === 'Flatten') return this.flatten(layer, shape, channels);
    if (name === 'PReLU')
      return this.carry(layer, channels, (weight) =>
        weight.shape[axis - 1] === shape[axis] && !optionOf<number[]>(layer, 'sharedAxes')?.includes(axis)
          ? axis - 1
          : -1,
      );
    if (/^(Batch|Layer|RMS)Normalization$/.test(name)) return this.normalize(layer, shape.length, channels);
    if (!onChannels) this.stopAt(layer);
    if (PER_CHANNEL.test(name)) return channels;
    if (name.startsWith('Global')) return optionOf(layer, 'keepdims') ? channels : { axis: 1, slots };
    if (name === 'RepeatVector') return { axis: 2, slots };
    if (name === 'TimeDistributed' || name === 'Bidirectional') {
      for (const inner of (layer as Layer).sublayers().values())
        if (this.follow(inner, shape, channels)) this.stopAt(layer);
      return undefined;
    }
    if (RECURRENT.test(name)) return this.read(layer, layer.weights[0], 0, slots);
    const layout = kernelLayoutOf(layer) ?? this.stopAt(layer);
    if (!/^(Depthwise|Separable)/.test(name)) return this.read(layer, layout.first, layout.inputAxis, slots);
    this.edits.push({ layer, weight: layout.first, axis: layout.inputAxis, slots, role: 'carrier' });
    const spread = interleave(slots, shape[axis], 1, Number(layout.first.shape.at(-1)));
    if (layout.sizeOption) return this.read(layer, layout.last, layout.inputAxis, spread);
    if (!hasElementwiseActivation(layer)) this.stopAt(layer);
    return this.carry(layer, { axis, slots: spread }, (weight) => (weight === layout.bias ? 0 : -1));
  }

  private read(layer: AnyLayer, weight: LayerVariable, axis: number, slots: Slot[]): undefined {
    this.edits.push({ layer, weight, axis, slots, role: 'reader' });
  }

  /** `axisOf` gives -1 for a weight without a slice for each channel. */
  private carry(layer: AnyLayer, channels: Channels, axisOf: (weight: LayerVariable) => number): Channels {
    for (const weight of layer.weights) {
      const axis = axisOf(weight);
      if (axis >= 0) this.edits.push({ layer, weight, axis, slots: channels.slots, role: 'carrier' });
    }
    return channels;
  }

  private normalize(layer: AnyLayer, rank: number, channels: Channels): Channels {
    const axes = [optionOf<number | number[]>(layer, 'axis') ?? -1].flat().map((axis) => positive(axis, rank));
    const position = axes.toSorted((a, b) => a - b).indexOf(channels.axis);
    const hasMovingStatistics = weightNamed(layer, 'moving_mean') !== undefined;
    if (position >= 0 && !hasMovingStatistics) this.normalizers.push({ layer, slots: channels.slots });
    return this.carry(layer, channels, (weight) => (weight.shape.length === axes.length ? position : -1));
  }

  private flatten(layer: AnyLayer, shape: number[], { axis, slots }: Channels): Channels {
    const axes = range(shape.length).slice(1);
    // Keras moves the channels last before it flattens.
    if (optionOf(layer, 'dataFormat') === 'channels_first') axes.push(axes.shift() as number);
    const sizeOf = (part: number[]): number => part.reduce((size, each) => size * shape[each], 1);
    const at = axes.indexOf(axis);
    if (!sizeOf(axes)) this.stopAt(layer);
    return { axis: 1, slots: interleave(slots, shape[axis], sizeOf(axes.slice(0, at)), sizeOf(axes.slice(at + 1))) };
  }

  private concatenate({ layer, inputTensors }: GraphNode): Channels {
    const axis = positive(optionOf<number>(layer, 'axis') ?? -1, inputTensors[0].rank);
    let offset = 0;
    const slots = inputTensors.flatMap((tensor) => {
      const [channels, size, start] = [this.changed.get(tensor), tensor.shape[axis], offset];
      if (size === null || (channels && channels.axis !== axis))
        this.refuse(`"${layer.name}" joins it to others along another axis`);
      offset += size;
      return (channels?.slots ?? unchanged(size)).map((slot) => ({ ...slot, from: start + slot.from }));
    });
    return { axis, slots };
  }

  private stopAt(layer: AnyLayer): never {
    return this.refuse(`its units reach "${layer.name}" (${layer.getClassName()}), which cannot be adjusted to match`);
  }
}

/** What must change if the output channels of the call at `site` become `slots`. It throws if that cannot be done. */
export function traceChannels(action: string, site: Site, slots: Slot[], sites: Map<Layer, Site[]>): Flow {
  const { graph, node: start } = site;
  const tracer: Tracer = new Tracer((reason) => {
    throw notApplicable(action, start.layer, reason);
  });
  const [output] = start.outputTensors;
  tracer.changed.set(output, { axis: channelAxisOf(start.layer, output.rank), slots });
  for (const node of graph.nodes) {
    if (!node.inputTensors.some((tensor) => tracer.changed.has(tensor))) continue;
    const editCount = tracer.edits.length;
    const channels = tracer.visit(node);
    if (channels) tracer.changed.set(node.outputTensors[0], channels);
    const isShared = Number(sites.get(node.layer as Layer)?.length) > 1;
    if (isShared && tracer.edits.length > editCount)
      tracer.refuse(`it feeds "${node.layer.name}", which is shared between several calls`);
    for (const edit of tracer.edits.slice(editCount)) edit.layer = node.layer;
  }
  if (graph.outputTensors.some((tensor) => tracer.changed.has(tensor)))
    tracer.refuse('that would change the shape of an output of its model');
  return tracer;
}
