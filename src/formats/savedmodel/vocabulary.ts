// A lookup layer's table lies in the checkpoint (up to TensorFlow 2.5), in constants of the graph, or in an asset.
import type { JsonObject } from '../../config/json.js';
import { elementCount, valuesOf } from '../../document/stored-array.js';
import { concatBytes, damaged, viewOf } from '../io/byte-source.js';
import type { FileSet } from '../io/file-set.js';
import { cleanVocabulary, encodeText } from '../io/text.js';
import { type Decoded, Graph, type Tensor } from './messages.js';
import type { ObjectGraph } from './object-graph.js';

type Column = readonly (Uint8Array | bigint)[];
const NEWLINE = Uint8Array.of(0x0a);

function columnOf({ shape, content, strings, integers }: Decoded<typeof Tensor>): Column {
  const view = viewOf(content);
  const packed = Array.from({ length: content.length >> 3 }, (_, index) => view.getBigInt64(8 * index, true));
  const count = elementCount(shape.dims.map(({ size }) => Number(size)));
  const values = [strings, integers, packed].find(({ length }) => length) ?? [];
  // A lone default value is not written.
  return count === 1 && !values.length ? [0n] : values;
}

export class VocabularyReader {
  private constants?: Map<string, Decoded<typeof Tensor> | null | undefined>;

  constructor(
    private readonly graph: ObjectGraph,
    private readonly files: FileSet,
  ) {}

  /** The layer's `vocabulary.txt` as Keras 3 writes it, or undefined if its table is empty. `config` has defaults. */
  async read(layer: number, config: JsonObject): Promise<Uint8Array | undefined> {
    const table = this.graph.child(layer, 'lookup_table', '_table');
    const special = specialTokens(config, this.files.name);
    const inputs = this.initializerInputs(table);
    const asset = inputs.map((id) => this.graph.saved.objectGraph.nodes[id]?.asset).find(Boolean);
    if (asset) {
      const file = await this.files.open(`assets/${this.graph.saved.assets[asset.index]?.fileName}`);
      const lines = cleanVocabulary(file.read());
      return joinLines([...special, lines.at(-1) === NEWLINE[0] ? lines.subarray(0, -1) : lines]);
    }
    const columns = this.storedColumns(table) ?? inputs.flatMap((id) => this.constant(id));
    const [tokens, indices] = config.invert ? columns.toReversed() : columns;
    if (!tokens?.length || tokens.length !== indices?.length) return undefined;
    const rows = tokens
      .map((token, row) => ({ token, index: Number(indices[row]) }))
      .filter(({ index }) => index >= special.length);
    rows.sort((a, b) => a.index - b.index);
    if (rows.some(({ index }, row) => index !== special.length + row)) {
      throw damaged(`The vocabulary of "${config.name}" has gaps`, this.files.name);
    }
    return joinLines([
      ...special,
      ...rows.map(({ token }) => (typeof token === 'bigint' ? encodeText(String(token)) : token)),
    ]);
  }

  private storedColumns(table: number | undefined): Column[] | undefined {
    const { checkpoint } = this.graph;
    const key = this.graph.keyOf(table, 'table') ?? this.graph.keyOf(table, 'table-keys')?.replace(/-keys$/, '');
    if (key === undefined || !checkpoint.has(`${key}-keys`)) return undefined;
    return [`${key}-keys`, `${key}-values`].map((name) =>
      checkpoint.holdsStrings(name)
        ? checkpoint.strings(name)
        : Array.from(valuesOf(checkpoint.array(name)) as Iterable<bigint>, BigInt),
    );
  }

  /** What the function that fills the table has captured. */
  private initializerInputs(table: number | undefined): number[] {
    const { nodes, functions } = this.graph.saved.objectGraph;
    const initializer = nodes[this.graph.child(table, '_initialize') ?? -1];
    const wanted = initializer?.function?.concreteNames[0] ?? initializer?.concreteFunction?.name;
    return functions.find(({ name }) => name === wanted)?.value.boundInputs ?? [];
  }

  private constant(id: number): Column[] {
    const { saved } = this.graph;
    const operation = saved.objectGraph.nodes[id]?.constant?.operation;
    if (operation === undefined) return [];
    this.constants ??= new Map(
      Graph.decode(saved.graph, this.files.name).nodes.map(({ name, attributes }) => [
        name,
        attributes.find((attribute) => attribute.name === 'value')?.value.tensor,
      ]),
    );
    const tensor = this.constants.get(operation);
    return tensor ? [columnOf(tensor)] : [];
  }
}

const MOST_OOV_INDICES = 2 ** 24;

/** The tokens that come before the learned ones. */
function specialTokens(
  { mask_token, oov_token, num_oov_indices, output_mode }: JsonObject,
  path: string,
): Uint8Array[] {
  const count = Number(num_oov_indices);
  if (!Number.isInteger(count) || count < 0 || count > MOST_OOV_INDICES)
    throw damaged(`num_oov_indices is ${count}`, path);
  const masks = mask_token !== null && output_mode === 'int' ? [encodeText(String(mask_token))] : [];
  return [...masks, ...new Array<Uint8Array>(count).fill(encodeText(String(oov_token)))];
}

function joinLines(lines: readonly Uint8Array[]): Uint8Array {
  return concatBytes(lines.flatMap((line, index) => (index ? [NEWLINE, line] : [line])));
}
