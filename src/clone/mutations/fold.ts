import * as tf from '@tensorflow/tfjs-core';
import type { KerasmithError } from '../../common/errors.js';
import type { Layer } from '../../engine/layer.js';
import { nodeOf } from '../../engine/node.js';
import type { Model } from '../../models/index.js';
import { cloneLayer } from '../clone-model.js';
import type { CloneHooks } from '../cloner.js';
import {
  activationNameOf,
  alongAxis,
  builtInNameOf,
  channelAxisOf,
  type KernelLayout,
  kernelLayoutOf,
  optionOf,
  soleReaderOf,
  weightNamed,
} from './kernels.js';
import { type Mutation, notApplicable, rewrite } from './mutation.js';
import { type Selector, type Site, select, sitesOf } from './select.js';

/** The layer that a normalization can be folded into, or why there is none. */
function hostOf(normalization: Layer, sites: Map<Layer, Site[]>): Layer | string {
  if (builtInNameOf(normalization) !== 'BatchNormalization')
    return "it is not one of kerasmith's BatchNormalization layers";
  const [site, ...others] = sites.get(normalization) ?? [];
  const [input] = site.node.inputTensors;
  const host = nodeOf(input).layer as Layer;
  if (!kernelLayoutOf(host)) return 'it does not directly follow a Dense or convolution layer without groups';
  if (others.length || sites.get(host)?.length !== 1) return `it or "${host.name}" is shared between several calls`;
  if (activationNameOf(host) !== 'linear') return `the activation of "${host.name}" comes in between`;
  if (soleReaderOf(input, site) !== site.node) return `the output of "${host.name}" is used elsewhere too`;
  const axis = (Number(optionOf(normalization, 'axis')) + input.rank) % input.rank;
  return axis === channelAxisOf(host, input.rank) ? host : 'it normalizes another axis than the channels';
}

function writeFolded(host: Layer, normalization: Layer, copy: Layer): void {
  const [from, to] = [host, copy].map(kernelLayoutOf) as KernelLayout[];
  const read = (name: string, absent: number): tf.Tensor | number => weightNamed(normalization, name)?.read() ?? absent;
  tf.tidy(() => {
    const scale = tf.div(
      read('gamma', 1),
      tf.sqrt(tf.add(read('moving_variance', 1), Number(optionOf(normalization, 'epsilon')))),
    );
    const kernel = from.last.read();
    // A depthwise kernel's last two axes together are the output channels.
    const factors = from.sizeOption
      ? alongAxis(scale, from.outputAxis, kernel.rank)
      : tf.reshape(scale, kernel.shape.slice(-2));
    to.last.write(tf.mul(kernel, factors));
    to.bias?.write(tf.add(tf.mul(tf.sub(from.bias?.read() ?? 0, read('moving_mean', 0)), scale), read('beta', 0)));
  });
}

/** Merges BatchNormalization layers into the layer before each, for inference. By default all that allow it. */
export function foldBatchNormalization(selector?: Selector): Mutation {
  return {
    name: 'foldBatchNormalization',
    apply(model, options): Model {
      const sites = sitesOf(model);
      const normalizations = new Map<Layer, Layer>();
      let refusal: KerasmithError | undefined;
      for (const layer of select(model, selector ?? 'BatchNormalization')) {
        const host = hostOf(layer, sites);
        if (typeof host === 'string') refusal ??= notApplicable('fold', layer, host);
        else normalizations.set(host, layer);
      }
      if (refusal && (selector || normalizations.size === 0)) throw refusal;
      const folded = new Set(normalizations.values());
      const copies = new Map<Layer, Layer>();
      const hooks: CloneHooks = {
        cloneFunction: (layer) => cloneLayer(layer, normalizations.has(layer) ? { useBias: true } : {}),
        callFunction(layer, inputs, kwargs, source): ReturnType<NonNullable<CloneHooks['callFunction']>> {
          copies.set(source, layer);
          return folded.has(source) ? inputs : layer.apply(inputs, kwargs);
        },
      };
      const clone = rewrite(model, hooks, options);
      for (const [host, normalization] of normalizations) writeFolded(host, normalization, copies.get(host) as Layer);
      return clone;
    },
  };
}
