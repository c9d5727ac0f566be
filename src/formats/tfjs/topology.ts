// A graph of stock layers, in the JSON that tf.loadLayersModel reads.
import type { JsonObject } from '../../config/json.js';
import type { NamedArray } from '../../document/model-document.js';
import type { StockCall, StockGraph, StockLayer, Value } from './lowering/value.js';

export interface StockTopology {
  config: JsonObject;
  weights: NamedArray[];
}

/** Every call that the outputs need, each after its inputs. */
function callsOf({ inputs, outputs }: StockGraph): StockCall[] {
  const calls = new Set([...inputs, ...outputs].map(({ call }) => call));
  for (const call of calls) for (const x of call.inputs) calls.add(x.call);
  return [...calls].sort((a, b) => a.depth - b.depth);
}

function layersWithin(graph: StockGraph): StockLayer[] {
  const layers = [...new Set(callsOf(graph).map(({ layer }) => layer))];
  return layers.flatMap((layer) => [layer, ...(layer.inner ? layersWithin(layer.inner) : [])]);
}

/** tfjs takes few characters, and looks names up in plain objects. */
function validName(name: string): string {
  const plain = name.replace(/[^\w./-]/g, '_');
  return /^[a-z0-9]/i.test(plain) && !(plain in {}) ? plain : `layer_${plain}`;
}

/** Unique across nested graphs too, since a weight is known by its layer's name alone. */
function chooseNames(graph: StockGraph): Map<StockLayer, string> {
  const layers = layersWithin(graph).sort((a, b) => Number(a.isHelper) - Number(b.isHelper));
  const repeats = new Map<string, number>();
  const names = new Map<StockLayer, string>();
  for (const layer of layers) {
    const wanted = validName(layer.name);
    if (repeats.has(wanted)) continue;
    repeats.set(wanted, 0);
    names.set(layer, wanted);
  }
  for (const layer of layers.filter((each) => !names.has(each))) {
    const wanted = validName(layer.name);
    let count = repeats.get(wanted) ?? 0;
    while (repeats.has(`${wanted}_${++count}`));
    repeats.set(wanted, count).set(`${wanted}_${count}`, 0);
    names.set(layer, `${wanted}_${count}`);
  }
  return names;
}

/**
 * tfjs goes through the layers again and again, makes every call whose inputs exist, and numbers a layer's calls as it
 * makes them. Listing them in that order keeps our numbers and its own the same.
 */
function callsByLayer(calls: readonly StockCall[]): Map<StockLayer, StockCall[]> {
  const byLayer = new Map(calls.map(({ layer }) => [layer, [] as StockCall[]]));
  const positions = new Map([...byLayer.keys()].map((layer, position) => [layer, position]));
  const rounds = new Map<StockCall, number>();
  const roundOf = (call: StockCall): number => rounds.get(call) ?? 0;
  for (const call of calls) {
    const isLater = ({ layer }: StockCall): boolean => Number(positions.get(layer)) > Number(positions.get(call.layer));
    rounds.set(
      call,
      call.inputs.reduce((last, x) => Math.max(last, roundOf(x.call) + Number(isLater(x.call))), 0),
    );
    byLayer.get(call.layer)?.push(call);
  }
  for (const own of byLayer.values()) own.sort((a, b) => roundOf(a) - roundOf(b));
  return byLayer;
}

function isChain(calls: readonly StockCall[], { inputs, outputs }: StockGraph): boolean {
  const isLink = (call: StockCall, at: number): boolean =>
    call.inputs.length === 1 && call.inputs[0].call === calls[at] && call.layer.config.return_state !== true;
  // A stock Sequential refuses the negative sizes that tfjs infers for a cropping of unknown size.
  const cropsUnknown = ({ layer, inputs: [x] }: StockCall): boolean =>
    layer.className === 'Cropping2D' && x.dims?.includes(null) !== false;
  const isUnshared = new Set(calls.map(({ layer }) => layer)).size === calls.length;
  return (
    inputs.length === 1 &&
    outputs.length === 1 &&
    isUnshared &&
    calls.slice(1).every(isLink) &&
    !calls.some(cropsUnknown)
  );
}

class TopologyWriter {
  readonly weights: NamedArray[] = [];

  constructor(private readonly names: Map<StockLayer, string>) {}

  model(graph: StockGraph, prefersSequential: boolean): JsonObject {
    const calls = callsOf(graph);
    const name = validName(graph.name);
    if (prefersSequential && isChain(calls, graph)) {
      const [first, ...rest] = calls.slice(1).map(({ layer }) => this.layer(layer));
      (first.config as JsonObject).batch_input_shape = calls[0].layer.config.batch_input_shape;
      return { class_name: 'Sequential', config: { name, layers: [first, ...rest] } };
    }
    const byLayer = callsByLayer(calls);
    const numbers = new Map([...byLayer.values()].flatMap((own) => own.map((call, number) => [call, number])));
    const reference = ({ call, index }: Value): (string | number)[] => [
      this.nameOf(call.layer),
      numbers.get(call) ?? 0,
      index,
    ];
    const layers = [...byLayer].map(([layer, own]) => ({
      name: this.nameOf(layer),
      ...this.layer(layer),
      inbound_nodes: own
        .filter(({ inputs }) => inputs.length)
        .map(({ inputs }) => inputs.map((x) => [...reference(x), {}])),
    }));
    const ends = { input_layers: graph.inputs.map(reference), output_layers: graph.outputs.map(reference) };
    return { class_name: 'Model', config: { name, layers, ...ends } };
  }

  /** `scope` is the name that its weights go by: that of the outermost wrapper. */
  private layer(layer: StockLayer, scope = this.nameOf(layer)): JsonObject {
    const config: JsonObject = { name: this.nameOf(layer), ...layer.config };
    for (const [name, array] of Object.entries(layer.weights)) this.weights.push({ name: `${scope}/${name}`, array });
    if (layer.inner) {
      const [, only, ...more] = callsOf(layer.inner);
      config.layer = more.length ? this.model(layer.inner, false) : this.layer(only.layer, scope);
    }
    return { class_name: layer.className, config };
  }

  private nameOf(layer: StockLayer): string {
    return this.names.get(layer) ?? layer.name;
  }
}

export function stockTopology(graph: StockGraph, prefersSequential: boolean): StockTopology {
  const writer = new TopologyWriter(chooseNames(graph));
  return { config: writer.model(graph, prefersSequential), weights: writer.weights };
}
