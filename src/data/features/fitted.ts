import * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { ready } from '../../backend/ready.js';
import { KerasmithError } from '../../common/errors.js';
import { range } from '../../common/statistics.js';
import { flatten } from '../../engine/nested.js';
import { Functional } from '../../models/index.js';
import type { ColumnSchema } from '../table/column.js';
import { type TableData, tableFrom } from '../table/read-table.js';
import type { Table } from '../table/table.js';
import { dimensionOf, FeatureGraph, isFlagged, runsOf, scalingOf } from './graph.js';
import { type Learned, requireFloat32 } from './learned.js';
import { type Category, type Feature, leavesOf, type NumericFeature, type Plan } from './plan.js';

/** Rows of numbers, as the searches take them. */
export interface Matrix {
  values: Float32Array;
  shape: [rows: number, width: number];
}

/** The start of a model that takes raw columns. */
export interface FeatureBlock {
  /** One input for each column, for `model({ inputs })`. */
  inputs: SymbolicTensor[] | Record<string, SymbolicTensor>;
  /** All features side by side. */
  features: SymbolicTensor;
  /** The features of each group side by side. */
  groups: Record<string, SymbolicTensor>;
}

const ROWS_AT_ONCE = 4096;

/** The rows from `start` to `end` as a model's inputs. A missing number is NaN, and missing text is empty. */
export function inputTensors(table: Table, start = 0, end = table.rowCount): Record<string, tf.Tensor> {
  const shape = [end - start, 1];
  return Object.fromEntries(
    table.columns.map((column) => [
      column.name,
      column.type === 'number'
        ? tf.tensor(Float32Array.from(column.values.subarray(start, end)), shape)
        : tf.tensor(
            Array.from(column.codes.subarray(start, end), (code) => column.levels[code] ?? ''),
            shape,
            'string',
          ),
    ]),
  );
}

/** Exactly these columns, under these names and as these types. */
export function conform(data: TableData, schema: readonly ColumnSchema[]): Table {
  const given = Array.isArray(data) || !('rowCount' in data && 'columns' in data) ? undefined : tableFrom(data);
  const chosen = given?.select(schema.map(({ name }) => name));
  const fits = chosen?.columns.every(({ name, type }, at) => name === schema[at].name && type === schema[at].type);
  const table = chosen && fits ? chosen : tableFrom(chosen ?? data, { schema });
  for (const { name, type } of schema) if (type === 'number') requireFloat32(table, name);
  return table;
}

/** Each output of a model for all rows, a block of rows at a time, so that few tensors are alive at once. */
export function predictBlocks(
  model: Pick<Functional, 'predict' | 'outputs'>,
  rows: number,
  inputsOf: (start: number, end: number) => tf.Tensor | Record<string, tf.Tensor>,
): Matrix[] {
  const results = model.outputs.map(({ shape }): Matrix => {
    const width = shape.slice(1).reduce<number>((size, each) => size * (each ?? 1), 1);
    return { values: new Float32Array(rows * width), shape: [rows, width] };
  });
  for (let start = 0; start < rows; start += ROWS_AT_ONCE) {
    tf.tidy(() => {
      const outputs = model.predict(inputsOf(start, Math.min(rows, start + ROWS_AT_ONCE)), { batchSize: ROWS_AT_ONCE });
      for (const [at, output] of flatten<tf.Tensor>(outputs).entries())
        results[at].values.set(output.dataSync(), start * results[at].shape[1]);
    });
  }
  return results;
}

/** Given a list of inputs, Keras picks them from a dict by name and ignores other keys, so a list is used where it can be. */
export function inputsOf({ inputs }: FeatureGraph): FeatureBlock['inputs'] {
  const areNamed = [...inputs].every(([name, tensor]) => tensor.sourceLayer.name === name);
  return areNamed ? [...inputs.values()] : Object.fromEntries(inputs);
}

/** A feature spec that has learned its means, ranges and vocabularies. */
export class FittedSpec {
  /** The columns that the features read. As the `schema` option of `readTable`, it reads new rows alike. */
  readonly schema: ColumnSchema[];
  readonly #plan: Plan;
  readonly #learned: Learned;

  /** @internal */
  constructor(plan: Plan, learned: Learned, columns: readonly ColumnSchema[]) {
    if (!learned.rows) throw new KerasmithError('INVALID_DATA', 'A feature spec cannot be fitted to no rows');
    this.#plan = plan;
    this.#learned = learned;
    const levels = new Map<string, string[] | undefined>();
    for (const leaf of plan.features.flatMap(leavesOf)) {
      const isKnown = leaf.kind === 'vocabulary' && leaf.column.type === 'text';
      levels.set(
        leaf.column.name,
        isKnown ? learned.vocabularyOf(leaf).map(String).filter(Boolean) : levels.get(leaf.column.name),
      );
    }
    this.schema = columns
      .filter(({ name }) => levels.has(name))
      .map(({ name, type }) => ({ name, type, ...(levels.get(name) && { levels: levels.get(name) }) }));
  }

  /** A name for each position of the dense features. */
  get featureNames(): string[] {
    return runsOf(this.#plan.features).flatMap((run) => {
      const [first] = run;
      if (first.kind !== 'numeric') return this.#positionsOf(first).map((position) => `${first.name}_${position}`);
      const flagged = (run as NumericFeature[]).filter((feature) => isFlagged(feature, this.#learned));
      return [...run.map(({ name }) => name), ...flagged.map(({ name }) => `${name}_missing`)];
    });
  }

  /** New inputs and layers, from which a model goes on. */
  build(): FeatureBlock {
    const { graph, features } = this.graph();
    const groups = [...this.#plan.groups].map(([name, members]) => [name, graph.dense(members, name)]);
    return { inputs: inputsOf(graph), features, groups: Object.fromEntries(groups) };
  }

  /** @internal */
  graph(): { graph: FeatureGraph; features: SymbolicTensor } {
    const graph = new FeatureGraph(this.schema, this.#learned);
    return { graph, features: graph.dense(this.#plan.features, 'features') };
  }

  /** The raw columns as tensors by name, for `fit` and `predict` of a model that starts with `build()`. */
  tensors(data: TableData): Record<string, tf.Tensor> {
    return inputTensors(conform(data, this.schema));
  }

  /** The dense features of all rows, computed by the same layers that a model would have. */
  async matrix(data: TableData): Promise<Matrix> {
    return (await this.#compute(data, [this.#plan.features]))[0];
  }

  /** As `matrix`, with one matrix for each group. */
  async groupMatrices(data: TableData): Promise<Record<string, Matrix>> {
    const { groups } = this.#plan;
    if (!groups.size)
      throw new KerasmithError('INVALID_STATE', 'The spec has no groups', { remedy: 'Add them with group().' });
    const matrices = await this.#compute(data, [...groups.values()]);
    return Object.fromEntries([...groups.keys()].map((name, at) => [name, matrices[at]]));
  }

  toString(): string {
    const { features, groups } = this.#plan;
    const width = features.reduce((most, { name }) => Math.max(most, name.length), 0);
    return [
      `A feature spec, fitted to ${this.#learned.rows} rows: ${this.schema.length} columns give ${this.featureNames.length} numbers`,
      ...features.map((feature) => `  ${feature.name.padEnd(width)}  ${this.#describe(feature)}`),
      ...[...groups].map(([name, members]) => `  The group ${name}: ${members.map((each) => each.name).join(', ')}`),
    ].join('\n');
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }

  async #compute(data: TableData, lists: Feature[][]): Promise<Matrix[]> {
    const trained = lists.flat().find(({ kind }) => kind === 'embedding');
    if (trained) {
      throw new KerasmithError(
        'INVALID_STATE',
        `"${trained.name}" is learned in training, so it cannot be computed beforehand`,
        {
          remedy: 'Start the model with build(), and train it on tensors().',
        },
      );
    }
    await ready();
    const table = conform(data, this.schema);
    const graph = new FeatureGraph(this.schema, this.#learned);
    const outputs = lists.map((features) => graph.dense(features, 'features'));
    const used = new Set(
      lists
        .flat()
        .flatMap(leavesOf)
        .map(({ column }) => column.name),
    );
    const model = new Functional({
      inputs: Object.fromEntries([...graph.inputs].filter(([name]) => used.has(name))),
      outputs,
    });
    try {
      return predictBlocks(model, table.rowCount, (start, end) => inputTensors(table, start, end));
    } finally {
      model.dispose();
    }
  }

  #positionsOf(feature: Exclude<Feature, NumericFeature>): (string | number)[] {
    if (feature.kind === 'embedding') return range(dimensionOf(feature.table, this.#learned));
    const { category } = feature;
    const { count, none } = this.#learned.idsOf(category);
    if (category.kind !== 'vocabulary') return range(count - none);
    const known = this.#learned.vocabularyOf(category).map((token) => (token === '' ? 'missing' : token));
    return [...range(category.options.oovBuckets ?? 0).map((bucket) => `other_${bucket}`), ...known];
  }

  #describe(feature: Feature | Category): string {
    if (feature.kind === 'numeric') {
      const { centre, spread } = scalingOf(feature, this.#learned);
      const [from, by] = [centre, spread].map((value) => Number(value.toPrecision(5)));
      return centre === 0 && spread === 1 ? 'numeric' : `numeric, (x - ${from}) / ${by}`;
    }
    if ('category' in feature)
      return `${feature.kind} (${this.#positionsOf(feature).length}) of ${this.#describe(feature.category)}`;
    const { count, none } = this.#learned.idsOf(feature);
    const sources = feature.kind === 'crossed' ? feature.parts : [feature.column];
    return `${feature.kind}(${sources.map(({ name }) => name).join(', ')}) with ${count - none} categories`;
  }
}
