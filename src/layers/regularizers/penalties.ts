import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import * as declared from '../../config/declarations/regularizers.js';
import { Regularizer } from '../../engine/objects.js';
import { absolute, normalize } from '../ops/norms.js';

function penalty(x: tf.Tensor, l1: number | null, l2: number | null): tf.Tensor {
  return tf.tidy(() => {
    const terms = [l1 && tf.mul(tf.sum(absolute(x)), l1), l2 && tf.mul(tf.sum(tf.square(x)), l2)];
    const [first = tf.scalar(0), second] = terms.filter((term) => term instanceof tf.Tensor);
    return second ? tf.add(first, second) : first;
  });
}

/** `l1` times the sum of the absolute values. */
export class L1 extends Regularizer<typeof declared.L1> {
  static override readonly declaration = declared.L1;

  apply(x: tf.Tensor): tf.Tensor {
    return penalty(x, this.options.l1 ?? declared.DEFAULT_PENALTY, 0);
  }
}

/** `l2` times the sum of the squares. */
export class L2 extends Regularizer<typeof declared.L2> {
  static override readonly declaration = declared.L2;

  apply(x: tf.Tensor): tf.Tensor {
    return penalty(x, 0, this.options.l2 ?? declared.DEFAULT_PENALTY);
  }
}

/** Both penalties. As in Keras, each factor is 0 unless it is given. */
export class L1L2 extends Regularizer<typeof declared.L1_L2> {
  static override readonly declaration = declared.L1_L2;

  apply(x: tf.Tensor): tf.Tensor {
    return penalty(x, this.options.l1, this.options.l2);
  }
}

/** `factor` times the mean absolute cosine between a matrix's rows, or between its columns. */
export class OrthogonalRegularizer extends Regularizer<typeof declared.ORTHOGONAL_REGULARIZER> {
  static override readonly declaration = declared.ORTHOGONAL_REGULARIZER;

  apply(x: tf.Tensor): tf.Tensor {
    if (x.rank !== 2) {
      throw new KerasmithError(
        'SHAPE_MISMATCH',
        `OrthogonalRegularizer needs a matrix, not the shape [${x.shape.join(', ')}]`,
      );
    }
    return tf.tidy(() => {
      const vectors = normalize(this.options.mode === 'rows' ? x : ops.transpose(x), 1);
      const [count] = vectors.shape;
      const cosines = tf.mul(ops.matMul(vectors, vectors, false, true), tf.sub(1, tf.eye(count)));
      return tf.mul(tf.sum(absolute(cosines)), this.options.factor / (count * (count - 1)));
    });
  }
}
