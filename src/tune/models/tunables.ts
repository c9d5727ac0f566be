import { wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { mapValues, ownValue } from '../../common/values.js';
import { type Condition, hp, isParameter, type Parameter, type Params, type Space } from '../space/parameters.js';

/** Stands where a value would, and asks for it to be tuned. */
export class Tuned<Type = never> {
  constructor(
    readonly id: string | undefined,
    readonly range: Parameter<Type> | undefined,
  ) {}
}

/**
 * Marks an argument for tuning. `id` renames it, and arguments with the same id get the same value.
 * Without a range, a usual one is chosen by the argument's name.
 */
export function tune<Type = never>(id?: string | Parameter<Type>, range?: Parameter<Type>): Tuned<Type> {
  if (isParameter(id) && range === undefined) return new Tuned(undefined, id as Parameter<Type>);
  if (id !== undefined && (typeof id !== 'string' || !id)) throw wrongArgument('The id of tune()', 'a name', id);
  if (range !== undefined && !isParameter(range)) throw wrongArgument('The range of tune()', 'made by hp', range);
  return new Tuned(id, range);
}

/** Options of which each is a value, a range made by `hp`, or `tune()`. */
export type Tunable<Options> = {
  [Key in keyof Options]?: Options[Key] | Parameter<Options[Key]> | Tuned<Options[Key]>;
};

const USUAL_RANGES: Readonly<Record<string, Parameter>> = {
  repeat: hp.int(1, 3),
  units: hp.int(8, 256, { log: true }),
  filters: hp.int(8, 128, { log: true }),
  kernelSize: hp.int(1, 7, { step: 2 }),
  dropout: hp.float(0, 0.5),
  rate: hp.float(0, 0.5),
  l1: hp.float(1e-6, 1e-1, { log: true }),
  l2: hp.float(1e-6, 1e-1, { log: true }),
  activation: hp.choice(['relu', 'elu', 'tanh']),
  optimizer: hp.choice(['adam', 'rmsprop', 'sgd']),
  learningRate: hp.float(1e-4, 3e-2, { log: true }),
  batchSize: hp.int(16, 256, { log: true, step: 2 }),
  epochs: hp.int(5, 100, { log: true }),
};

interface Use {
  key: string;
  place: string;
  named: boolean;
  range: Parameter | undefined;
  when: Condition | undefined;
}

function rangeOf(name: string, uses: readonly Use[]): Parameter {
  const given = uses.flatMap(({ range }) => range ?? []);
  const places = uses.map(({ place }) => place).join(' and ');
  if (given.some((range) => JSON.stringify(range) !== JSON.stringify(given[0]))) {
    throw new KerasmithError('INVALID_ARGUMENT', `${places} are tied as "${name}", but have different ranges`, {
      remedy: `Give the range once, and write tune('${name}') elsewhere.`,
    });
  }
  const [range] = [...given, ...uses.flatMap(({ key }) => ownValue(USUAL_RANGES, key) ?? [])];
  if (range) return range;
  throw new KerasmithError('INVALID_ARGUMENT', `No usual range is known for ${places}`, {
    remedy: `Give one, as in tune(hp.int(1, 8)). Usual ones exist for: ${Object.keys(USUAL_RANGES).join(', ')}.`,
  });
}

/** Gathers the marked arguments of a search into its space. */
export class Tunables {
  private readonly uses = new Map<string, Use[]>();

  /** `declared` is the space that the user wrote out. `tune(id)` may refer to its parameters. */
  constructor(private readonly declared: Space = {}) {}

  /** The name under which a value is tuned, or undefined if it is fixed. */
  add(owner: string, key: string, value: unknown, when?: Condition): string | undefined {
    const marker = isParameter(value) ? new Tuned(undefined, value) : value;
    if (!(marker instanceof Tuned)) return undefined;
    const name = marker.id ?? `${owner}_${key}`;
    const use = { key, place: `${owner}.${key}`, named: marker.id !== undefined, range: marker.range, when };
    const declared = ownValue(this.declared, name);
    const earlier =
      this.uses.get(name) ??
      (declared ? [{ key, place: `space.${name}`, named: true, range: declared, when: undefined }] : []);
    if (earlier.length && !(use.named && earlier[0].named)) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `${earlier[0].place} and ${use.place} would both be called "${name}"`,
        {
          remedy: 'Rename one with tune(id), or give both the same id to tie them.',
        },
      );
    }
    this.uses.set(name, [...earlier, use]);
    return name;
  }

  /** Gives a function that fills the options in for a trial. */
  addAll<Options extends object>(
    owner: string,
    options: Tunable<Options>,
    when?: Condition,
  ): (params: Params) => Options {
    const given = options as Record<string, unknown>;
    const names = mapValues(given, (value, key) => this.add(owner, key, value, when));
    return (params) => mapValues(names, (name, key) => (name === undefined ? given[key] : params[name])) as Options;
  }

  get space(): Space {
    const gathered = [...this.uses].map(([name, uses]): [string, Parameter] => {
      const range = rangeOf(name, uses);
      const needs = uses.flatMap(({ when }): Condition[] => (when ? [when] : []));
      if (needs.length < uses.length) return [name, range];
      const own: Condition[] = [range.when ?? {}].flat();
      return [name, { ...range, when: needs.flatMap((need) => own.map((condition) => ({ ...condition, ...need }))) }];
    });
    return { ...this.declared, ...Object.fromEntries(gathered) };
  }
}
