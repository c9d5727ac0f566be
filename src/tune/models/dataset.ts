import { createHash } from 'node:crypto';
import { wrongArgument } from '../../common/arguments.js';
import { range } from '../../common/statistics.js';
import { isPlainObject, mapValues, ownValue, refuseUnknownOptions } from '../../common/values.js';
import { type Fold, type Resampling, resample } from '../../data/resampling.js';
import { type Column, type Columns, dtypeOf, readColumns, widthOf } from './columns.js';
import type { BuildContext, Prepared, Task, TrainingOptions } from './options.js';
import { readTarget, type Target } from './targets.js';

/** The data of one fold, or of the final fit. The columns have all rows. */
export interface View extends Fold, Pick<Prepared, 'restore'> {
  x: Columns;
  y: Columns;
  context: BuildContext;
}

/** Every process hashes the data as it starts, so a large column is sampled. */
const MOST_HASHED = 1 << 20;

/** A search's data and folds. */
export class Dataset {
  readonly targets: Record<string, Target>;
  readonly folds: Fold[];
  readonly sampleWeight: Columns | undefined;
  private readonly rows: number;
  private readonly x: Columns | undefined;
  private readonly views = new Map<number | 'all', View>();

  /** `usualTask` is what the metrics or the model suggest. */
  constructor(
    private readonly options: Pick<TrainingOptions, 'data' | 'prepare' | 'task' | 'resampling' | 'seed'>,
    usualTask: Task | undefined,
  ) {
    const { data, prepare, task, resampling = { method: 'holdout' }, seed } = options;
    if (!isPlainObject(data)) throw wrongArgument('data', 'an object with x and y', data);
    refuseUnknownOptions('data', data, ['x', 'y', 'sampleWeight']);
    const y = readColumns(data.y, 'data.y', 'output');
    if (isPlainObject(task)) refuseUnknownOptions('task', task, Object.keys(y));
    const hint = Object.keys(y).length === 1 ? usualTask : undefined;
    this.targets = mapValues(y, (column, name) =>
      readTarget(name, column, (isPlainObject(task) ? ownValue(task, name) : task) ?? hint),
    );
    const [{ truth, labels }] = Object.values(this.targets);
    this.rows = truth.rows;
    this.x = prepare && !data.x ? undefined : readColumns(data.x as never, 'data.x', 'input', this.rows);
    this.sampleWeight = data.sampleWeight && readColumns(data.sampleWeight, 'data.sampleWeight', 'weight', this.rows);
    const strata = widthOf(truth) === 1 ? truth.values : undefined;
    const usual = labels && strata && resampling.method !== 'custom' ? { stratified: true } : {};
    this.folds = resample(this.rows, { ...usual, ...resampling } as Resampling, { seed, strata });
  }

  /** Changes when the data does. */
  digest(): string {
    const hash = createHash('sha256');
    const columns: Column[] = [...Object.values({ ...this.x }), ...Object.values({ ...this.sampleWeight })];
    for (const { values, shape } of [...columns, ...Object.values(this.targets).map(({ column }) => column)]) {
      const stride = Math.ceil(values.length / MOST_HASHED) | 1;
      const picked = stride === 1 ? values : range(Math.floor(values.length / stride)).map((at) => values[at * stride]);
      hash
        .update(`[${shape}]`)
        .update(Array.isArray(values) ? JSON.stringify(picked) : Float32Array.from(picked as number[]));
    }
    return hash.digest('hex');
  }

  async view(fold: number | 'all'): Promise<View> {
    const view =
      this.views.get(fold) ??
      (await this.prepare(fold === 'all' ? { train: range(this.rows), validation: [] } : this.folds[fold]));
    this.views.set(fold, view);
    return view;
  }

  private async prepare(fold: Fold): Promise<View> {
    const prepared = await this.options.prepare?.(structuredClone(fold));
    if (this.options.prepare) refuseUnknownOptions('The result of prepare', prepared as object, ['x', 'y', 'restore']);
    const x = prepared || !this.x ? readColumns(prepared?.x as never, 'The x of prepare', 'input', this.rows) : this.x;
    const y = prepared?.y
      ? readColumns(prepared.y, 'The y of prepare', 'output', this.rows)
      : mapValues(this.targets, ({ column }) => column);
    const inputs = mapValues(x, (column) => ({
      shape: column.shape.length ? column.shape : [1],
      dtype: dtypeOf(column),
    }));
    const outputs = mapValues(this.targets, ({ labels, column }) => ({
      units: labels?.length ?? column.shape.at(-1) ?? 1,
      classes: labels?.length,
      labels,
    }));
    const [[{ shape }], [{ units, classes }]] = [Object.values(inputs), Object.values(outputs)];
    const context = { inputShape: shape, units, classes, inputs, outputs, trainRows: fold.train };
    return { ...fold, x, y, restore: prepared?.restore?.bind(prepared), context };
  }
}
