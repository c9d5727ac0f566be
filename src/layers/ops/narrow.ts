// All integers are held as int32, but Keras wraps or saturates those of 8 and 16 bits. Graphs remember which they are.
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { InputLayer } from '../../engine/input-layer.js';
import { collect } from '../../engine/nested.js';
import { isSymbolic, isTensorLike } from '../../engine/specs.js';

const noted = new WeakMap<SymbolicTensor, string | undefined>();

export function isNarrow(dtype: unknown): dtype is string {
  return typeof dtype === 'string' && /^u?int(8|16)$/.test(dtype);
}

export function noteNarrowDtype(tensor: SymbolicTensor, dtype: string | undefined): void {
  noted.set(tensor, dtype);
}

/** The narrow dtype that all the tensors in `value` share, if they do. */
export function narrowDtypeOf(value: unknown): string | undefined {
  const [first, ...others] = collect(value, isTensorLike).map((tensor) => {
    if (!isSymbolic(tensor)) return undefined;
    return tensor.sourceLayer instanceof InputLayer ? tensor.sourceLayer.dtypePolicy : noted.get(tensor);
  });
  return isNarrow(first) && others.every((dtype) => dtype === first) ? first : undefined;
}
