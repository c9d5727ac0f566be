// From a file to a search. Each worker process does the same, and so arrives at the same rows and folds.
import { KerasmithError } from '../../common/errors.js';
import { RandomStream } from '../../common/random.js';
import { clamp, range } from '../../common/statistics.js';
import { warn } from '../../common/warnings.js';
import { type Resampling, resample } from '../../data/resampling.js';
import type { ReadTableOptions } from '../../data/table/options.js';
import { readTable } from '../../data/table/read-table.js';
import type { Table } from '../../data/table/table.js';
import type { ModelSearch } from '../../tune/models/options.js';
import { HEADS } from '../network.js';
import { digestOf, type Problem, searchNetworks, takeRows } from '../problem.js';
import { distinctValues, type ResponseType, readResponse, truthOf } from '../responses.js';
import { codeColumnsOf, completeRows, isNamedLike, usualSpec, whyUseless } from '../screening.js';
import { type Budget, budgetFor, epochsFor, FIRST, SMALL_SPACE, SPACE, settingsOf } from './budget.js';

export interface TableRequest {
  path: string;
  read: ReadTableOptions;
  target: string;
  type?: ResponseType;
  ignore?: string[];
  keep?: string[];
  seed: number;
}

export interface TableStudy {
  problem: Problem;
  leftOut: { name: string; reason: string }[];
  /** The rows that the search may use, and those that it never sees. */
  development: number[];
  test: number[];
  /** The number of features. */
  width: number;
  budget: Budget;
  /** Changes when the data does. */
  digest: string;
  search: ModelSearch;
}

const FEWEST_ROWS = 6;
const MOST_TEST_ROWS = 20_000;
/** A fixed number of trials under way at once makes the result independent of the number of workers. */
const WINDOW = 4;
const CLASS_WORDS = ['class', 'label', 'category', 'type', 'species', 'digit', 'cluster', 'group'];

/** A few whole numbers, none of them rare, are codes of classes. A count or a rating has a thin tail. */
function holdsClassCodes(y: Table): boolean {
  const [column] = y.columns;
  if (column.type === 'text' || !column.values.every(Number.isInteger)) return false;
  const labels = distinctValues(y, column.name);
  if (labels.length < 3 || labels.length > Math.min(100, y.rowCount / 4)) return false;
  if (isNamedLike(column.name, CLASS_WORDS)) return true;
  const counts = labels.map((label) => column.values.filter((value) => value === label).length);
  return labels.length <= 10 && Math.min(...counts) * (labels.length <= 4 ? 20 : 5) >= Math.max(...counts);
}

function screen(table: Table, { ignore = [], keep = [] }: TableRequest): { x: Table; leftOut: TableStudy['leftOut'] } {
  const kept = new Set(table.select(keep).names);
  const candidates = table.drop(ignore);
  const leftOut = candidates.columns.flatMap((column) => {
    const reason = kept.has(column.name) ? undefined : whyUseless(column);
    return reason ? { name: column.name, reason } : [];
  });
  for (const [reason, why] of [
    ['identifier', 'they seem to identify rows (--keep overrules this)'],
    ['constant', 'they never vary'],
    ['empty', 'they are empty'],
  ]) {
    const names = leftOut.filter((each) => each.reason === reason).map(({ name }) => `"${name}"`);
    if (names.length) warn(`These columns are left out, since ${why}: ${names.join(', ')}.`);
  }
  const x = candidates.drop(leftOut.map(({ name }) => name));
  if (x.columns.length) return { x, leftOut };
  throw new KerasmithError('INVALID_DATA', 'No column is left to predict the target from', {
    remedy: 'Name one with --keep.',
  });
}

/** Every class must be among the rows that are learned from, so the only rows of a class are not held out. */
function holdOut(truth: number[], hasClasses: boolean, seed: number): Pick<TableStudy, 'development' | 'test'> {
  const fraction = Math.min(0.2, MOST_TEST_ROWS / truth.length);
  const [{ train, validation }] = resample(
    truth.length,
    { method: 'holdout', fraction, stratified: true },
    { seed, strata: truth },
  );
  const learned = new Set(train.map((row) => truth[row]));
  const test = validation.filter((row) => !hasClasses || learned.has(truth[row]));
  const held = new Set(test);
  return { development: range(truth.length).filter((row) => !held.has(row)), test };
}

/** About `count` of the rows, with every class among them. */
function sample(rows: number[], count: number, classes: number[] | undefined, seed: number): number[] {
  const seen = new Set<number | undefined>();
  const shuffled = Array.from(new RandomStream(seed, 1).permutation(rows.length), (at) => rows[at]);
  return shuffled.filter((row, at) => seen.size < seen.add(classes?.[row]).size || at < count).sort((a, b) => a - b);
}

async function readProblem(request: TableRequest): Promise<Pick<TableStudy, 'problem' | 'leftOut'>> {
  const { path, read, target, type } = request;
  const whole = await readTable(path, read);
  const rows = completeRows([whole.select([target])], range(whole.rowCount));
  if (rows.length < FEWEST_ROWS) {
    throw new KerasmithError(
      'INVALID_DATA',
      `Tuning needs at least ${FEWEST_ROWS} rows with a value for "${target}", and there are ${rows.length}`,
      { path },
    );
  }
  if (rows.length < whole.rowCount)
    warn(`${whole.rowCount - rows.length} rows are left out, since they have no "${target}".`);
  const table = rows.length < whole.rowCount ? whole.take(rows) : whole;
  const y = table.select([target]);
  const areCodes = type === undefined && holdsClassCodes(y);
  if (areCodes) warn(`The numbers in "${target}" are taken for classes. If they are amounts, add --type continuous.`);
  const response = readResponse(y, target, areCodes ? 'categorical' : type);
  const { x, leftOut } = screen(table.drop([target]), request);
  const spec = usualSpec(clamp(Math.floor(rows.length / 10), 100, 300), codeColumnsOf(x));
  return { problem: { x, y, spec, responses: [response], losses: [HEADS[response.type].loss] }, leftOut };
}

export async function studyTable(request: TableRequest): Promise<TableStudy> {
  const { seed } = request;
  const { problem, leftOut } = await readProblem(request);
  const [response] = problem.responses;
  const truth = truthOf(problem.y, response);
  const { development, test } = holdOut(truth, !!response.labels, seed);
  const width = problem.spec.fit(problem.x.take(development)).featureNames.length;
  const budget = budgetFor(development.length, width);
  const rows = sample(development, budget.searchRows, response.labels && truth, seed);
  const { folds, trials } = budget;
  // A large table is scored on fewer than all five folds.
  const strata = rows.map((row) => truth[row]);
  const fifths = resample(
    rows.length,
    { method: 'kfold', folds: Math.min(5, rows.length), stratified: true },
    { seed, strata },
  );
  const resampling: Resampling = { method: 'custom', folds: fifths.slice(0, folds) };
  const trainRows = Math.ceil(rows.length * 0.8);
  const epochs = epochsFor(trainRows, width);
  const digest = digestOf(problem);
  const search = await searchNetworks(takeRows(problem, rows), (params) => settingsOf(params, trainRows, epochs), {
    ...{
      space: budget.isSmall ? SMALL_SPACE : SPACE,
      first: FIRST,
      resampling,
      seed,
      trials,
      window: WINDOW,
      keep: 0,
      fingerprint: digest,
    },
    patience: budget.isSmall ? undefined : Math.ceil(epochs / 2),
    savePredictions: rows.length <= 5000,
  });
  return { problem, leftOut, development, test, width, budget, digest, search };
}
