import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { camelCase } from '../../common/names.js';
import type { Declaration } from '../../config/declaration.js';
import { copyFloatMarks, isMarkedFloat } from '../../config/json.js';
import { type CallArgs, signatureOf } from '../../engine/call-arguments.js';
import { tensorFromValues } from '../../engine/convert.js';
import { Layer, type Loose } from '../../engine/layer.js';
import { collect, isTensor, type Nested } from '../../engine/nested.js';
import { isSymbolic, isTensorLike, specOf, TensorSpec } from '../../engine/specs.js';
import { unnest } from '../plain-values.js';
import { dimsOf, listOf, shapeOfDims } from './dims.js';
import { cast, promoted } from './dtypes.js';
import { isNarrow, narrowDtypeOf, noteNarrowDtype } from './narrow.js';
import type { OpRule, Spec } from './rule.js';

/** A tensor, the spec of one, or a constant that stands for one. */
interface Operand extends Spec {
  value: unknown;
}

/** The dtype of a constant, as Python would have written it. */
export function constantDtype(items: unknown[], isFloat = false): tf.DataType {
  if (typeof items[0] === 'string') return 'string';
  if (typeof items[0] === 'boolean') return 'bool';
  return !isFloat && items.every((item) => typeof item === 'bigint' || Number.isSafeInteger(item))
    ? 'int32'
    : 'float32';
}

function operandsIn(value: unknown, isFloat: boolean): Operand[] {
  if (value === undefined || value === null) return [];
  if (isTensorLike(value)) {
    const { shape, dtype } = specOf(value);
    return [{ value, shape: dimsOf(shape), dtype }];
  }
  if (Array.isArray(value) && collect(value, isTensorLike).length) {
    return value.flatMap((item, i) => operandsIn(item, isMarkedFloat(value, i)));
  }
  const { shape, items } = unnest(value, 'a constant');
  return [{ value, shape, dtype: constantDtype(items, isFloat || (Array.isArray(value) && isMarkedFloat(value, 0))) }];
}

/** Gives each operand the dtype in which the rule wants it. */
function converted(operands: Operand[], least: OpRule['dtype']): Operand[] {
  const dtypes = operands.map(({ dtype }) => dtype);
  if (least !== 'unchanged') {
    const dtype = promoted(least ? [...dtypes, least] : dtypes);
    return operands.map((operand) => ({ ...operand, dtype }));
  }
  const isLarge = ({ value }: Operand): boolean => typeof value === 'number' && value !== (value | 0);
  return operands.map((operand) =>
    isLarge(operand) && dtypes.includes('float32') ? { ...operand, dtype: 'float32' } : operand,
  );
}

/** The ops whose integer results are not of their operands' width. */
const WIDENING = /^(Sum|Prod|Trace|Arg\w+|CountNonzero|Digitize|TopK|Take\w*|Where|Matmul|Einsum)$/;

/** A `keras.ops` call in a graph. */
export abstract class OpLayer extends Layer<Record<string, unknown>> {
  declare static readonly declaration: Declaration;
  protected abstract readonly rule: OpRule;
  #narrowDtype: string | undefined;

  override apply(inputs: unknown, given: object = {}): Loose {
    const args: CallArgs = copyFloatMarks(given, { ...given });
    // Earlier releases of Keras passed some options in the call, where today's refuses them.
    for (const name of signatureOf(this).names.filter((each) => each in this.options && each in args)) {
      Object.assign(this.options, { [name]: args[name] });
      delete args[name];
    }
    const outputs: unknown = super.apply(inputs, args);
    if (isSymbolic(outputs) && outputs.dtype === 'int32') {
      const inherited = WIDENING.test(this.getClassName()) ? undefined : narrowDtypeOf([inputs, args]);
      const dtype = this.options.dtype ?? inherited;
      this.#narrowDtype = isNarrow(dtype) ? dtype : undefined;
      noteNarrowDtype(outputs, this.#narrowDtype);
    }
    return outputs;
  }

  override computeOutputSpec(inputs: unknown, args: CallArgs): Nested<TensorSpec> {
    const { operands, settings } = this.bind(inputs, args);
    const toTensorSpec = ({ shape, dtype }: Spec): TensorSpec => new TensorSpec(shapeOfDims(shape), dtype);
    const results = this.rule.spec(operands, settings);
    return Array.isArray(results) ? results.map(toTensorSpec) : toTensorSpec(results);
  }

  override call(inputs: unknown, args: CallArgs): Nested<tf.Tensor> {
    const { operands, settings } = this.bind(inputs, args);
    const results = listOf(this.rule.spec(operands, settings));
    const tensors = operands.map(({ value, dtype }) =>
      isTensor(value) ? cast(value, dtype) : tensorFromValues(value, dtype),
    );
    const outputs = this.rule.run(tensors, settings, results);
    const narrow = this.#narrowDtype;
    return narrow ? cast(outputs as tf.Tensor, narrow, this.getClassName() === 'Resize') : outputs;
  }

  /** Keras builds no ops. */
  override getBuildConfig(): undefined {
    return undefined;
  }

  /** Sorts a call's arguments into tensors and settings. */
  private bind(inputs: unknown, args: CallArgs): { operands: Operand[]; settings: never } {
    const { inputKey, names } = signatureOf(this);
    const others = names.filter((name) => !(name in this.options));
    const split = (this.rule.operands ?? Infinity) - 1;
    const first = camelCase(inputKey);
    const operands = [first, ...others.slice(0, split)].flatMap((name) =>
      operandsIn(name === first ? inputs : args[name], isMarkedFloat(args, name)),
    );
    const needed = others.slice(0, split).filter((name) => name !== 'weights');
    if (operands.length <= needed.length) {
      throw new KerasmithError('INVALID_ARGUMENT', `${this.getClassName()} needs ${[first, ...needed].join(' and ')}`);
    }
    const settings = { ...this.options, ...Object.fromEntries(others.slice(split).map((name) => [name, args[name]])) };
    return { operands: converted(operands, this.rule.dtype), settings: settings as never };
  }
}

export type OpClass = new (options?: object) => OpLayer;

export function opClass(declaration: Declaration, rule: OpRule): OpClass {
  class Op extends OpLayer {
    static override readonly declaration = declaration;
    protected readonly rule = rule;
    override callStyle: Layer['callStyle'] = declaration.inputArg === 'operands' ? 'spread' : 'plain';
  }
  return Object.defineProperty(Op, 'name', { value: declaration.name }) as OpClass;
}
