// All contact with the inside of tfjs-node's backend.
import * as tf from '@tensorflow/tfjs-core';

interface Attribute {
  name: string;
  type: number;
  value: unknown;
}

export interface NativeBackend {
  binding: {
    TF_INT32: number;
    TF_ATTR_TYPE: number;
    createTensor(shape: number[], dtype: number, values: Int32Array): number;
    deleteTensor(id: number): void;
    executeOp(name: string, attributes: Attribute[], inputs: number[], outputs: number): { id: number }[];
  };
  tensorMap: tf.DataStorage<{ shape: number[]; dtype: number }>;
  getInputTensorIds(tensors: tf.TensorInfo[]): number[];
}

/**
 * On other backends tensors of different shapes share a buffer. tfjs-node takes such a buffer over with its first
 * shape, and then computes with that. This makes it use each tensor's own.
 */
export function honourViews(backend: NativeBackend): void {
  const { binding, tensorMap } = backend;
  const idsOf = backend.getInputTensorIds.bind(backend);
  const views: number[] = [];
  backend.getInputTensorIds = (tensors) => {
    for (const id of views.splice(0)) binding.deleteTensor(id);
    return idsOf(tensors).map((id, i) => {
      const { dataId, shape } = tensors[i];
      const stored = dataId && tensorMap.get(dataId);
      if (!stored || tf.util.arraysEqual(stored.shape, shape)) return id;
      const lengths = binding.createTensor([shape.length], binding.TF_INT32, Int32Array.from(shape));
      const attributes = [
        { name: 'T', type: binding.TF_ATTR_TYPE, value: stored.dtype },
        { name: 'Tshape', type: binding.TF_ATTR_TYPE, value: binding.TF_INT32 },
      ];
      const [view] = binding.executeOp('Reshape', attributes, [id, lengths], 1);
      views.push(lengths, view.id);
      return view.id;
    });
  };
}
