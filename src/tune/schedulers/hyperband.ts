import { requireInteger } from '../../common/arguments.js';
import { mean, range, sum } from '../../common/statistics.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { evaluateAll, type Scheduler } from './scheduler.js';

export interface HyperbandOptions {
  /** How long the survivors train. */
  maxEpochs: number;
  /** No trial is judged on fewer. 1 by default. */
  minEpochs?: number;
  /** One trial in this many goes on, for this many times as long. 3 by default. */
  factor?: number;
}

interface Bracket {
  trials: number;
  /** The epochs after which the field is thinned, and lastly `maxEpochs`. */
  rungs: number[];
}

/** The brackets of Li and others (2018), from the most daring to plain full-length trials. */
function bracketsOf(maxEpochs: number, minEpochs: number, factor: number): Bracket[] {
  let count = 1;
  while (minEpochs * factor ** count <= maxEpochs) count++;
  return range(count)
    .reverse()
    .map((cuts) => ({
      trials: Math.ceil((count * factor ** cuts) / (cuts + 1)),
      rungs: range(cuts + 1).map((rung) => Math.ceil(maxEpochs / factor ** (cuts - rung))),
    }));
}

/** Trains many trials briefly, and lets the best go on from their checkpoints. */
export function hyperband(options: HyperbandOptions): Scheduler {
  refuseUnknownOptions('hyperband', options, ['maxEpochs', 'minEpochs', 'factor']);
  const minEpochs = requireInteger('minEpochs', options.minEpochs ?? 1, 1);
  const maxEpochs = requireInteger('maxEpochs', options.maxEpochs, minEpochs);
  const factor = requireInteger('factor', options.factor ?? 3, 2);
  const brackets = bracketsOf(maxEpochs, minEpochs, factor);
  const survivors = (trials: number, cuts: number): number => Math.max(1, Math.floor(trials / factor ** cuts));
  return {
    name: `hyperband(maxEpochs ${maxEpochs}, minEpochs ${minEpochs}, factor ${factor})`,
    learns: false,
    trials: sum(brackets.map(({ trials }) => trials)),
    plan: brackets.map(({ trials, rungs }, index) => {
      const steps = rungs.map((epochs, cuts) => `${survivors(trials, cuts)} to epoch ${epochs}`);
      return `Bracket ${index + 1}: ${steps.join(', then ')}`;
    }),
    epochsFor: (total) => {
      let epochs = 0;
      for (let index = 0, left = total; left > 0; index++) {
        const { trials, rungs } = brackets[index % brackets.length];
        const size = Math.min(left, trials);
        epochs += sum(rungs.map((end, cuts) => survivors(size, cuts) * (end - (rungs[cuts - 1] ?? 0))));
        left -= size;
      }
      return epochs;
    },
    cohortSize: (index) => brackets[index % brackets.length].trials,
    run: async ({ index, contenders }) => {
      let field = contenders;
      for (const [rung, epochs] of brackets[index % brackets.length].rungs.entries()) {
        const standings = await evaluateAll(field, { epochs });
        if (epochs === maxEpochs) return;
        const order = standings.sort((a, b) => mean(a.losses) - mean(b.losses)).map(({ contender }) => contender);
        field = order.slice(0, survivors(contenders.length, rung + 1));
        for (const loser of order.slice(field.length)) await loser.prune();
      }
    },
  };
}
