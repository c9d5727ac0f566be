import { insertAfter, reconfigure, remove } from '../../clone/mutations/edits.js';
import { addSkip, deepen } from '../../clone/mutations/grow.js';
import { type Mutation, mutate } from '../../clone/mutations/mutation.js';
import { narrow, widen } from '../../clone/mutations/resize.js';
import { sitesOf } from '../../clone/mutations/select.js';
import type { Layer } from '../../engine/layer.js';
import { nodeOf } from '../../engine/node.js';
import { layers } from '../../layers/index.js';
import type { Model } from '../../models/model.js';
import { outputLayersOf } from './architecture.js';
import type { MutationName } from './options.js';

/** A mutation as plain data. The layer goes by its position, since new layers get other names in other processes. */
export interface Change {
  mutation: MutationName;
  position: number;
  /** A factor, a rate or an activation. */
  setting: number | string | null;
}

interface Kind {
  /** How likely it is to be chosen. Those that keep what the parent has learned are likelier to pay. */
  weight: number;
  settings: readonly Change['setting'][];
  suits(layer: Layer): boolean;
  make(selector: (layer: Layer) => boolean, setting: Change['setting'], layer: Layer): Mutation;
}

const hasUnits = (layer: Layer): boolean => /^(Dense|(Separable)?Conv\dD(Transpose)?)$/.test(layer.getClassName());
const isDropout = (layer: Layer): boolean => /^(Spatial)?Dropout/.test(layer.getClassName());

export const KINDS: Readonly<Record<MutationName, Kind>> = {
  widen: {
    weight: 4,
    settings: [1.5, 2],
    suits: hasUnits,
    make: (at, factor) => widen(at, { factor: Number(factor) }),
  },
  deepen: { weight: 2, settings: [null], suits: hasUnits, make: (at) => deepen(at) },
  narrow: {
    weight: 1,
    settings: [0.5, 0.75],
    suits: hasUnits,
    make: (at, factor) => narrow(at, { factor: Number(factor) }),
  },
  remove: {
    weight: 1,
    settings: [null],
    suits: (layer) => hasUnits(layer) || isDropout(layer),
    make: (at) => remove(at),
  },
  skip: { weight: 1, settings: [null], suits: hasUnits, make: (at) => addSkip(at) },
  dropout: {
    weight: 2,
    settings: [0.1, 0.25, 0.4],
    suits: (layer) =>
      isDropout(layer) || hasUnits(layer) || /^(LSTM|GRU|SimpleRNN|Bidirectional)$/.test(layer.getClassName()),
    make: (at, rate, layer) =>
      isDropout(layer) ? reconfigure(at, { rate }) : insertAfter(at, () => layers.dropout({ rate: Number(rate) })),
  },
  activation: {
    weight: 1,
    settings: ['relu', 'elu', 'silu', 'tanh'],
    suits: (layer) =>
      (hasUnits(layer) || layer.getClassName() === 'Activation') && layer.getConfig().activation !== 'softmax',
    make: (at, activation) => reconfigure(at, { activation }),
  },
};

/** The changes that may suit a model. Frozen layers and those that shape the outputs are left alone. */
export function changesFor(model: Model, mutation: MutationName): Change[] {
  const sites = sitesOf(model);
  const all = [...sites.keys()];
  const fixed = outputLayersOf(model.graph as NonNullable<Model['graph']>);
  const hidden = all.filter((layer) => layer.trainable && !fixed.has(layer));
  // A model with no hidden layer can get one only from its output layer.
  const mustGrow = mutation === 'deepen' && model.outputs.length === 1 && !hidden.some(hasUnits);
  const dropped = all
    .filter(isDropout)
    .flatMap((layer) => sites.get(layer) ?? [])
    .map(({ node }) => nodeOf(node.inputTensors[0]).layer);
  const { suits, settings } = KINDS[mutation];
  return (mustGrow ? all : hidden)
    .filter((layer) => suits(layer) && !(mutation === 'dropout' && dropped.includes(layer)))
    .flatMap((layer) => settings.map((setting) => ({ mutation, position: all.indexOf(layer), setting })));
}

const layerAt = (model: Model, position: number): Layer => [...sitesOf(model).keys()][position];

/** A new model, with the weights that still fit. Throws a KerasmithError if the change does not apply. */
export function applyChange(model: Model, { mutation, position, setting }: Change): Model {
  const layer = layerAt(model, position);
  const change = KINDS[mutation].make((each) => each === layer, setting, layer);
  return mutate(model, change, { onReport: () => undefined });
}

export function describeChange(model: Model, { mutation, position, setting }: Change): string {
  const amount = setting === null ? '' : ` ${mutation === 'widen' || mutation === 'narrow' ? '×' : 'to '}${setting}`;
  return `${mutation} ${layerAt(model, position).name}${amount}`;
}
