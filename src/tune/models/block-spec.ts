import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { requireInteger, wrongArgument } from '../../common/arguments.js';
import { KerasmithError, wrapError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import { isPlainObject } from '../../common/values.js';
import { input } from '../../engine/input-layer.js';
import { isSymbolic } from '../../engine/specs.js';
import { isAnyLayer } from '../../engine/sublayers.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import { model as functional } from '../../models/functional.js';
import type { Model } from '../../models/model.js';
import { sequential } from '../../models/sequential.js';
import type { Params } from '../space/parameters.js';
import { Block, type BlockFunction, type Blocks, block } from './block.js';
import type { BuildContext } from './options.js';
import type { Tunables } from './tunables.js';

interface Step {
  name: string;
  make: BlockFunction<never>;
  from: readonly string[] | undefined;
  repeat(params: Params): unknown;
  args(params: Params): object;
}

function planSteps(blocks: Blocks, tunables: Tunables): Step[] {
  if (!isPlainObject(blocks) || !Object.keys(blocks).length)
    throw wrongArgument('The blocks', 'an object of at least one', blocks);
  const listed = Object.entries(blocks).map(([name, given]) => {
    // JavaScript lists such keys first, wherever they were written.
    if (/^\d+$/.test(name)) throw wrongArgument("A block's name", 'more than digits', name);
    const { make, settings } = given instanceof Block ? given : block(given);
    const { from, repeat = 1, ...args } = settings;
    return { name, make, from, repeat, args, counter: tunables.add(name, 'repeat', repeat) };
  });
  return listed.map(({ name, make, from, repeat, args, counter }) => ({
    name,
    make,
    from: from === undefined ? undefined : [from].flat(),
    repeat: (params) => (counter === undefined ? repeat : params[counter]),
    args:
      repeat === 0
        ? () => ({})
        : tunables.addAll(name, args, counter === undefined ? undefined : { [counter]: { min: 1 } }),
  }));
}

/** Calls a block, and refuses an argument that it never looked at, which would be tuned in vain. */
function callWatched(
  make: BlockFunction<never>,
  args: object,
  context: Parameters<BlockFunction>[1],
): ReturnType<BlockFunction> {
  const read = new Set<string>();
  const get = (target: object, key: string | symbol): unknown => {
    read.add(String(key));
    return Reflect.get(target, key);
  };
  const made = make(new Proxy(args, { get }) as never, context);
  const unread = Object.keys(args).find((key) => !read.has(key));
  if (unread === undefined) return made;
  throw new KerasmithError('INVALID_ARGUMENT', `It takes no argument "${unread}"`, {
    remedy: didYouMean(unread, read) ?? 'Name each argument in the first parameter, as in ({ units = 32 }) => ...',
  });
}

/** A model described by blocks. */
export class BlockSpec {
  private readonly steps: Step[];

  constructor(
    private readonly kind: 'sequential' | 'functional',
    blocks: Blocks,
    tunables: Tunables,
  ) {
    this.steps = planSteps(blocks, tunables);
    const wired = this.steps.find(({ from }) => from);
    if (kind === 'sequential' && wired) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `The block "${wired.name}" has a "from", but the spec is sequential`,
        {
          remedy: 'List the blocks under "functional".',
        },
      );
    }
  }

  /** Checks the wiring, which is the same for every trial. */
  check(inputNames: readonly string[], outputNames: readonly string[]): void {
    const refuse = (reason: string, remedy?: string): never => {
      throw new KerasmithError('INVALID_GRAPH', reason, { remedy });
    };
    if (this.kind === 'sequential' && inputNames.length + outputNames.length > 2) {
      refuse(
        'A sequential spec has one input and one output, but the data has more',
        'List the blocks under "functional".',
      );
    }
    const known = [...inputNames];
    const used = new Set(this.outputBlocks(outputNames));
    for (const { name, from } of this.steps) {
      if (known.includes(name))
        refuse(`The block "${name}" has the name of an input`, 'Inputs are made from the data.');
      if (!from && known.length > 1 && known.length === inputNames.length) {
        refuse(
          `The first block, "${name}", must say with "from" which inputs it takes`,
          `They are: ${known.join(', ')}.`,
        );
      }
      for (const source of from ?? known.slice(-1)) {
        if (!known.includes(source)) {
          refuse(
            `The block "${name}" takes "${source}", which is no input and no earlier block`,
            didYouMean(source, known),
          );
        }
        used.add(source);
      }
      known.push(name);
    }
    for (const name of used) if (!known.includes(name)) refuse(`No block is named after the target "${name}"`);
    for (const name of known)
      if (!used.has(name)) refuse(`"${name}" leads to no output`, 'Name it in a "from", or remove it.');
  }

  build(params: Params, data: BuildContext): Model {
    const inputs = Object.entries(data.inputs).map(
      ([name, { shape, dtype }]) => [name, input({ name, shape, dtype })] as const,
    );
    const chain = this.kind === 'sequential' ? sequential([inputs[0][1]]) : undefined;
    const apply = (given: SymbolicTensor[], layer: AnyLayer): SymbolicTensor[] =>
      chain ? chain.add(layer).outputs : [layer.apply(given.length === 1 ? given[0] : given) as SymbolicTensor].flat();
    const tensors = new Map(inputs);
    const targets = Object.keys(data.outputs);
    const heads = this.outputBlocks(targets);
    let previous = inputs[0][1];
    for (const step of this.steps) {
      const sources = step.from?.flatMap((name) => tensors.get(name) ?? []) ?? [previous];
      const target = data.outputs[targets[Math.max(0, heads.indexOf(step.name))]];
      try {
        previous = this.buildStep(step, params, sources, target, apply);
      } catch (error) {
        throw wrapError(error, 'INVALID_GRAPH', `The block "${step.name}" cannot be built`);
      }
      tensors.set(step.name, previous);
    }
    const byName = (keys: string[], names = keys): Parameters<typeof functional>[0]['inputs'] => {
      const found = names.flatMap((name) => tensors.get(name) ?? []);
      return keys.length === 1 ? found[0] : Object.fromEntries(keys.map((key, at) => [key, found[at]]));
    };
    return chain ?? functional({ inputs: byName(Object.keys(data.inputs)), outputs: byName(targets, heads) });
  }

  /** One target is predicted by the last block; several, by the blocks of their names. */
  private outputBlocks(outputNames: readonly string[]): string[] {
    return outputNames.length === 1 ? [this.steps[this.steps.length - 1].name] : [...outputNames];
  }

  private buildStep(
    { name, make, repeat, args }: Step,
    params: Params,
    sources: SymbolicTensor[],
    { units, classes }: BuildContext['outputs'][string],
    apply: (given: SymbolicTensor[], layer: AnyLayer) => SymbolicTensor[],
  ): SymbolicTensor {
    const copies = requireInteger('repeat', repeat(params), 0);
    if (copies > 1 && sources.length > 1)
      throw new KerasmithError('INVALID_GRAPH', 'A block with several sources cannot be repeated');
    let inputs = sources;
    for (let copy = 0; copy < copies; copy++) {
      const context = { input: inputs[0], inputs, inputShape: inputs[0].shape.slice(1), units, classes, name, copy };
      const made = callWatched(make, args(params), context);
      const layers = [made].flat().filter(Boolean);
      if (isSymbolic(made) && this.kind === 'functional') inputs = [made];
      else if (made && layers.every(isAnyLayer)) inputs = layers.reduce(apply, inputs);
      else
        throw wrongArgument(
          'Its result',
          `a layer or a list of layers${this.kind === 'functional' ? ', or a tensor' : ''}`,
          made,
        );
    }
    return inputs[0];
  }
}
