// How the public functions turn their arguments into a call of an op.
import type { Tensor } from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { camelCase } from '../../common/names.js';
import { isPlainObject } from '../../common/values.js';
import { findDeclaration } from '../../config/catalog.js';
import type { Json } from '../../config/json.js';
import { ArrayConstant } from '../../config/tagged.js';
import { collect } from '../../engine/nested.js';
import { isSymbolic, isTensorLike } from '../../engine/specs.js';
import { plain, unnest } from '../plain-values.js';
import { OP_CLASSES } from './classes.js';
import { constantDtype, type OpClass } from './op-layer.js';

type Constant = number | boolean | string | Constant[];
/** What an op takes: a real or symbolic tensor, or a constant. At least one operand must be a tensor. */
export type Operand = Tensor | SymbolicTensor | Constant;
/** Symbolic if any operand is. */
export type Result<Operands> = [Extract<Operands, SymbolicTensor>] extends [never] ? Tensor : SymbolicTensor;

/** The options of an op, and the name of its node. Where there is an `axis`, that alone may be given. */
export type OpOptions<Options = object> =
  (Options & { name?: string }) | ('axis' extends keyof Options ? Options['axis'] : never);

export type Unary<Options = object, Required extends unknown[] = []> = <X extends Operand>(
  x: X,
  ...rest: [...Required, options?: OpOptions<Options>]
) => Result<X>;
export type Binary<Options = object> = <A extends Operand, B extends Operand>(
  a: A,
  b: B,
  options?: OpOptions<Options>,
) => Result<A | B>;
export type Joining<Options = object> = <Xs extends Operand[]>(
  xs: Xs,
  options?: OpOptions<Options>,
) => Result<Xs[number]>;
export type Parting<Options = object, Required extends unknown[] = []> = <X extends Operand>(
  x: X,
  ...rest: [...Required, options?: OpOptions<Options>]
) => Result<X>[];

/** The arguments of Keras's calls that are lists, not arrays. */
const LISTS = ['GetItem key', 'Slice startIndices'];

/** The ops for which Keras needs even one number to be an array. */
const WITHOUT_SCALARS = ['Hypot', 'Heaviside'];

/** The ops whose optional operands Keras needs to be stated as None. */
const WITHOUT_DEFAULTS = ['RMSNorm', 'LayerNorm', 'BatchNorm'];

/** In a graph, Keras needs a list of numbers to be an array. */
function asArrays(value: unknown, className: string): unknown {
  if (typeof value === 'number' && WITHOUT_SCALARS.includes(className))
    return new ArrayConstant(value, 'float32', '__numpy__');
  if (!Array.isArray(value)) return value;
  if (collect(value, isTensorLike).length) return value.map((item) => asArrays(item, className));
  return new ArrayConstant(value as Json, constantDtype(unnest(value, 'a constant').items), '__numpy__');
}

/** The function form of an op. Its arguments are the first operand, those that `parameters` names, and the options. */
export function op<Signature>(className: string, ...parameters: string[]): Signature {
  const { keys = {}, callArgs = [] } = findDeclaration('op', className) ?? {};
  const ofCall = callArgs.filter((key) => !(key in keys)).map(camelCase);
  const absent = WITHOUT_DEFAULTS.includes(className) ? Object.fromEntries(ofCall.map((name) => [name, null])) : {};
  return ((first: unknown, ...rest: unknown[]): unknown => {
    const last = rest[parameters.length];
    const given = [
      ...parameters.map((name, i) => [name, rest[i]] as const),
      ...Object.entries(isPlainObject(last) || last === undefined ? { ...last } : { axis: last }),
    ];
    const isInGraph = collect([first, rest], isSymbolic).length > 0;
    const keep = (value: unknown): unknown => (isInGraph ? asArrays(value, className) : value);
    const options = given.filter(([name]) => !ofCall.includes(name)).map(([name, value]) => [name, plain(value)]);
    const args = given
      .filter(([name]) => ofCall.includes(name))
      .map(([name, value]) => [name, LISTS.includes(`${className} ${name}`) ? [value].flat() : keep(value)]);
    const layer = new (OP_CLASSES.get(className) as OpClass)(Object.fromEntries(options));
    return layer.apply(keep(first), {
      ...absent,
      ...Object.fromEntries(args.filter(([, value]) => value !== undefined)),
    });
  }) as Signature;
}
