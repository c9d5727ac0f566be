import { KerasmithError } from '../../common/errors.js';
import type { RandomStream } from '../../common/random.js';
import type { Model } from '../../models/model.js';
import type { Sampler, SamplerContext } from '../samplers/sampler.js';
import type { Params } from '../space/parameters.js';
import { type Details, type Direction, ranked, type Suggestion, type TrialRecord } from '../study/records.js';
import { architectureOf } from './architecture.js';
import { applyChange, type Change, changesFor, describeChange, KINDS } from './changes.js';
import type { MutationName } from './options.js';

export interface Breeding {
  mutations: readonly MutationName[];
  population: number;
  maxWeights: number;
  /** A model from its checkpoint; without one, the model that the search started from. */
  load(checkpoint: Uint8Array | undefined): Promise<Model>;
}

/** The value of the parameter `mutation` in the trial that changes nothing. */
export const UNCHANGED = 'none';
const REDRAW_CHANCE = 0.3;

/** All items, in an order in which each comes next with a chance in proportion to its weight. */
function drawAll<Item>(
  items: readonly Item[],
  random: RandomStream,
  weightOf: (item: Item, at: number) => number,
): Item[] {
  const timed = items.map((item, at) => ({ item, time: -Math.log(1 - random.next()) / weightOf(item, at) }));
  return timed.sort((a, b) => a.time - b.time).map(({ item }) => item);
}

/** The parent's other parameters, with now and then one drawn anew. The first of a line starts mid-range. */
function inherit({ space, random }: SamplerContext, parent: TrialRecord | undefined, mutation: string): Params {
  const point = space.encode({ ...parent?.params, mutation });
  const others = space.dimensions.flatMap(({ name }, axis) => (name === 'mutation' ? [] : axis));
  if (parent && others.length && random.next() < REDRAW_CHANCE)
    point[others[random.nextInteger(others.length)]] = random.next();
  return space.decode(point);
}

const outputShapesOf = ({ outputs }: Model): string => JSON.stringify(outputs.map(({ shape }) => shape));

/** What the child would be like, or undefined if the change does not apply. */
function tryChange(model: Model, change: Change): { architecture: string; weights: number } | undefined {
  let child: Model | undefined;
  try {
    child = applyChange(model, change);
    if (outputShapesOf(child) !== outputShapesOf(model)) return undefined;
    return { architecture: architectureOf(child), weights: child.countParams() };
  } catch (error) {
    if (error instanceof KerasmithError) return undefined;
    throw error;
  } finally {
    child?.dispose();
  }
}

function breed(
  model: Model,
  { random, finished, pending }: SamplerContext,
  breeding: Breeding,
): [string, Details] | undefined {
  const seen = new Set([...finished, ...pending].map(({ details }) => details?.architecture));
  const architecture = architectureOf(model);
  if (!seen.has(architecture)) return [UNCHANGED, { change: UNCHANGED, architecture, weights: model.countParams() }];
  for (const mutation of drawAll(breeding.mutations, random, (name) => KINDS[name].weight)) {
    for (const change of drawAll(changesFor(model, mutation), random, () => 1)) {
      const child = tryChange(model, change);
      if (!child || child.weights > breeding.maxWeights || seen.has(child.architecture)) continue;
      return [
        mutation,
        { change: describeChange(model, change), position: change.position, setting: change.setting, ...child },
      ];
    }
  }
  return undefined;
}

/** Proposes a new architecture that is one mutation away from one of the best trials. */
export function evolutionSampler(breeding: Breeding): Sampler {
  const fittest = (finished: readonly TrialRecord[], direction: Direction): TrialRecord[] =>
    ranked(finished, direction).slice(0, breeding.population);
  return {
    name: 'evolution',
    learns: true,
    parents: (finished, direction) => fittest(finished, direction).map(({ number }) => number),
    suggest: async (context): Promise<Suggestion | undefined> => {
      const parents = drawAll(fittest(context.finished, context.direction), context.random, (_, rank) => 0.5 ** rank);
      for (const parent of [...parents, undefined]) {
        const checkpoint = parent && (await context.checkpoint(parent.number, 0));
        if (parent && !checkpoint) continue;
        const model = await breeding.load(checkpoint);
        try {
          const child = breed(model, context, breeding);
          if (child) return { params: inherit(context, parent, child[0]), parent: parent?.number, details: child[1] };
        } finally {
          model.dispose();
        }
      }
      return undefined;
    },
  };
}
