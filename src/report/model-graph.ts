import { refuseUnknownOptions } from '../common/values.js';
import { declarationOf } from '../config/catalog.js';
import { isJsonObject, type Json } from '../config/json.js';
import { isObjectConfig, type KerasObjectConfig, layerEntriesOf, layerNameOf } from '../config/object-config.js';
import type { ModelDocument, ObjectState } from '../document/model-document.js';
import { elementCount } from '../document/stored-array.js';
import { arraysIn, checkDocument, checkedEntriesOf, isOpEntry } from '../document/structure.js';
import { type Box, diagram } from './diagram.js';
import type { Markup } from './markup.js';

export interface PlotOptions {
  /** Draws the layers of nested models, rather than each such model as one box. */
  expandNested?: boolean;
}

const FILLS = {
  input: '#dcf5e3',
  weighted: '#dcebfa',
  plain: '#f3f5f7',
  op: '#ffffff',
  model: '#efe3f7',
  custom: '#fdf0d5',
};
const TELLING_KEYS = ['units', 'filters', 'kernel_size', 'pool_size', 'output_dim', 'num_heads', 'rate', 'activation'];

const showList = (value: Json): string =>
  Array.isArray(value) ? `[${value.map(showList).join(', ')}]` : String(value);

function boxOf(entry: KerasObjectConfig, name: string, state: ObjectState | undefined): Box {
  const { class_name: className, config } = entry;
  const count = arraysIn(
    state && { ...state, children: new Map([...state.children].filter(([key]) => key !== 'optimizer')) },
  ).reduce((sum, { shape }) => sum + elementCount(shape), 0);
  const settings = TELLING_KEYS.flatMap((key) => {
    const value = Object.hasOwn(config, key) ? config[key] : null;
    if (value === null || value === 'linear' || isJsonObject(value)) return [];
    return key === 'activation' ? showList(value) : `${key} ${showList(value)}`;
  });
  const isInput = className === 'InputLayer';
  const inner = isObjectConfig(config.layer) ? `(${config.layer.class_name})` : '';
  const details = isInput
    ? [`${showList(config.batch_shape ?? null)} ${typeof config.dtype === 'string' ? config.dtype : ''}`]
    : [settings.join(', ')];
  const size = count ? `${count.toLocaleString('en-US')} weights${config.trainable === false ? ', frozen' : ''}` : '';
  const role = isInput
    ? 'input'
    : layerEntriesOf(entry)
      ? 'model'
      : isOpEntry(entry)
        ? 'op'
        : !declarationOf(entry, 'layer')
          ? 'custom'
          : count
            ? 'weighted'
            : 'plain';
  return {
    lines: (role === 'op' ? [name] : [name, className + inner, ...details, size]).filter(Boolean),
    fill: FILLS[role],
    sources: [],
  };
}

/** The names of the layers that a node or a list of endpoints mentions. */
function namesIn(value: unknown): string[] {
  if (Array.isArray(value))
    return typeof value[0] === 'string' && typeof value[1] === 'number' ? [value[0]] : value.flatMap(namesIn);
  if (!isJsonObject(value)) return [];
  return value.class_name === '__keras_tensor__' && isJsonObject(value.config)
    ? namesIn(value.config.keras_history)
    : Object.values(value).flatMap(namesIn);
}

/** The boxes where arrows enter a layer and leave it. They differ for an expanded model. */
interface Ports {
  entries: number[];
  exits: number[];
}

function addModel(
  model: KerasObjectConfig,
  state: ObjectState | undefined,
  prefix: string,
  boxes: Box[],
  options: PlotOptions,
): Ports {
  const entries = checkedEntriesOf(model) ?? [];
  const ports = new Map<string, Ports>();
  for (const entry of entries) {
    const name = layerNameOf(entry);
    const own = state?.layers?.get(name);
    if (options.expandNested && layerEntriesOf(entry)?.length)
      ports.set(name, addModel(entry, own, `${prefix}${name}/`, boxes, options));
    else if (!ports.has(name))
      ports.set(name, { entries: [boxes.length], exits: [boxes.push(boxOf(entry, prefix + name, own)) - 1] });
  }
  const isChain = model.config.output_layers === undefined;
  const names = entries.map(layerNameOf);
  const portsOf = (side: keyof Ports, among: string[]): number[] =>
    among.flatMap((name) => ports.get(name)?.[side] ?? []);
  for (const [i, entry] of entries.entries()) {
    const sources = portsOf('exits', isChain ? names.slice(Math.max(0, i - 1), i) : namesIn(entry.inbound_nodes));
    const targets = portsOf('entries', [names[i]]);
    for (const [k, target] of targets.entries()) {
      const feeding = targets.length > 1 && targets.length === sources.length ? [sources[k]] : sources;
      boxes[target].sources = [...new Set([...boxes[target].sources, ...feeding])];
    }
  }
  return {
    entries: portsOf('entries', isChain ? names.slice(0, 1) : namesIn(model.config.input_layers)),
    exits: portsOf('exits', isChain ? names.slice(-1) : namesIn(model.config.output_layers)),
  };
}

export function modelDiagram({ config, state }: ModelDocument, options: PlotOptions = {}): Promise<Markup> {
  const name = String(config.config.name ?? config.class_name);
  const boxes: Box[] = [];
  addModel(config, state, '', boxes, options);
  // A subclassed model has no graph.
  return diagram(name, boxes.length ? boxes : [boxOf(config, name, state)]);
}

/** Draws a model's graph as SVG. It needs none of the model's custom classes. */
export async function plotModel(document: ModelDocument, options: PlotOptions = {}): Promise<string> {
  refuseUnknownOptions('plotModel', options, ['expandNested']);
  checkDocument('plotModel', document);
  return `${(await modelDiagram(document, options)).text}\n`;
}
