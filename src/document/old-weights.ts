// Values that older programs laid out differently: Keras 1's gates and kernels, Theano's kernels, cuDNN's matrices.
import { generationOf, type Writer } from '../config/upgrade/dialect.js';
import type { NamedArray, ObjectState } from './model-document.js';
import { elementCount, float32ValuesOf, type StoredArray, storedArray } from './stored-array.js';
import type { LayerPart } from './weight-slots.js';

const rearranged = new WeakSet<StoredArray>();

/** Whether the file had these values in another order, which its optimizer's state then has too. */
export function wasRearranged(array: StoredArray): boolean {
  return rearranged.has(array);
}

function computed(shape: readonly number[], valueAt: (index: number) => number): StoredArray {
  const values = new Float32Array(elementCount(shape));
  for (let index = 0; index < values.length; index++) values[index] = valueAt(index);
  const array = storedArray(values, shape);
  rearranged.add(array);
  return array;
}

/** Axis `i` of the result is axis `axes[i]` of the array. The first `flipped` axes of the result run backwards. */
function transposed(array: StoredArray, axes: readonly number[], flipped = 0): StoredArray {
  if (axes.length !== array.shape.length) return array;
  const values = float32ValuesOf(array);
  const shape = axes.map((axis) => array.shape[axis]);
  const steps = axes.map((axis) => elementCount(array.shape.slice(axis + 1)));
  return computed(shape, (index) => {
    let source = 0;
    for (let axis = shape.length - 1, rest = index; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
      const at = rest % shape[axis];
      source += (axis < flipped ? shape[axis] - 1 - at : at) * steps[axis];
    }
    return values[source];
  });
}

const axesOf = ({ shape }: StoredArray): number[] => [...shape.keys()];

function joined(arrays: readonly StoredArray[], axis: number): StoredArray {
  const { shape } = arrays[0];
  const run = elementCount(shape.slice(axis));
  const values = arrays.map(float32ValuesOf);
  return computed(shape.with(axis, shape[axis] * arrays.length), (index) => {
    const piece = Math.floor(index / run);
    return values[piece % arrays.length][Math.floor(piece / arrays.length) * run + (index % run)];
  });
}

/** For each gate in today's order, its place in Keras 1's list. */
const GATE_PLACES = { lstm: [0, 2, 1, 3], gru: [0, 1, 2] };

function joinGateRun(run: readonly NamedArray[], places: readonly number[]): NamedArray[] {
  const [units] = run[2].array.shape;
  return ['kernel', 'recurrent_kernel', 'bias'].map((name, kind) => {
    const arrays = places.map((place) => run[3 * place + kind].array);
    const { shape } = arrays[0];
    // A ConvLSTM2D in Theano's dim ordering has its filters first.
    const filtersFirst =
      shape.length === 4 &&
      run[1].array.shape.slice(0, 2).every((size) => size === units) &&
      run[1].array.shape[3] !== units;
    return {
      name: `${run[0].name.replace(/_W_[iz].*$/, '')}/${name}`,
      array: joined(arrays, filtersFirst ? 0 : shape.length - 1),
    };
  });
}

function gateRunAt(flat: readonly NamedArray[], at: number): number[] | undefined {
  const matches = (places: number[]): boolean => {
    const run = flat.slice(at, at + 3 * places.length);
    const isAlike = run.every(({ array }, index) => String(array.shape) === String(run[index % 3].array.shape));
    return (
      run.length === 3 * places.length &&
      isAlike &&
      run[0].array.shape.length > 1 &&
      run[2].array.shape.length === 1 &&
      run[1].array.shape.length > 1
    );
  };
  const gate = /_W_([iz])(_\d+)?(:\d+)?$/.exec(flat[at].name)?.[1];
  const candidates = gate ? [gate === 'i' ? GATE_PLACES.lstm : GATE_PLACES.gru] : [];
  // The first releases numbered their weights.
  if (flat[at].name.startsWith('param_'))
    candidates.push(...(flat.length % 12 ? [GATE_PLACES.gru] : [GATE_PLACES.lstm]));
  return candidates.find(matches);
}

/** Keras 1 had three weights for each gate of an LSTM or GRU. */
export function joinGates(flat: readonly NamedArray[]): NamedArray[] {
  const result: NamedArray[] = [];
  for (let at = 0; at < flat.length; ) {
    const places = gateRunAt(flat, at);
    const length = places ? 3 * places.length : 1;
    result.push(...(places ? joinGateRun(flat.slice(at, at + length), places) : [flat[at]]));
    at += length;
  }
  return result;
}

function keras1Kernel(kernel: StoredArray, { declaration, config }: LayerPart): StoredArray {
  const axes = axesOf(kernel);
  const filtersLast = (array: StoredArray): StoredArray => transposed(array, [...axes.slice(2), 1, 0]);
  if (declaration?.name === 'Conv1D' && axes.length === 4) {
    const isFiltersLast =
      kernel.shape[1] === 1 &&
      kernel.shape[3] === config.filters &&
      String(kernel.shape[0]) === String(config.kernel_size);
    const ordered = isFiltersLast ? kernel : filtersLast(kernel);
    return { ...ordered, shape: ordered.shape.toSpliced(1, 1) };
  }
  const ordered = config.data_format === 'channels_first' ? filtersLast(kernel) : kernel;
  return declaration?.name === 'Conv2DTranspose' ? transposed(ordered, [0, 1, 3, 2]) : ordered;
}

/** cuDNN holds each gate's matrix transposed, in the shape of the untransposed one. */
function fromCudnn(matrix: StoredArray, units: number): StoredArray {
  const [rows, columns] = matrix.shape;
  const values = float32ValuesOf(matrix);
  return computed(matrix.shape, (index) => {
    const column = index % columns;
    const inGate = (column % units) * rows + Math.floor(index / columns);
    return values[Math.floor(inGate / units) * columns + column - (column % units) + (inGate % units)];
  });
}

/** Only cuDNN stores two biases end to end. */
function convertCudnn({ variables }: ObjectState, isLstm: boolean): void {
  const [kernel, recurrent, bias] = ['0', '1', '2'].map((key) => variables.get(key));
  if (kernel?.shape.length !== 2 || recurrent?.shape.length !== 2 || !bias) return;
  const [units, width] = recurrent.shape;
  if (String(bias.shape) !== String(2 * width) || kernel.shape[1] !== width || !units) return;
  const halves = float32ValuesOf(bias);
  variables.set('0', fromCudnn(kernel, units)).set('1', fromCudnn(recurrent, units));
  variables.set(
    '2',
    isLstm ? computed([width], (index) => halves[index] + halves[width + index]) : { ...bias, shape: [2, width] },
  );
}

/** Brings one built-in layer's own variables into Keras 3's layout. */
export function convertOldValues(part: LayerPart, state: ObjectState, { version, backend }: Writer): void {
  const className = part.declaration?.name ?? '';
  if (className === 'LSTMCell' || className === 'GRUCell') convertCudnn(state, className === 'LSTMCell');
  if (!className.includes('Conv')) return;
  for (const [key, stored] of state.variables) {
    if (stored.shape.length < 3) continue;
    const kernel = generationOf(version) === 1 ? keras1Kernel(stored, part) : stored;
    // Theano convolves, where every other backend correlates.
    state.variables.set(
      key,
      backend === 'theano' ? transposed(kernel, axesOf(kernel), kernel.shape.length - 2) : kernel,
    );
  }
}
