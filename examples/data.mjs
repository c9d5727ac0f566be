// Data for main-job.mjs.
import { tf } from 'kerasmith';

const CENTRES = [
  [5.0, 3.4, 1.5, 0.2],
  [5.9, 2.8, 4.3, 1.3],
  [6.6, 3.0, 5.6, 2.0],
];

/** Made-up measurements of three iris species, like those that models/iris.keras was trained on. */
export function flowers(count) {
  const species = Array.from({ length: count }, (_, i) => i % 3);
  const x = tf.tidy(() =>
    tf.add(
      species.map((kind) => CENTRES[kind]),
      tf.randomUniform([count, 4], -0.9, 0.9, 'float32', 1),
    ),
  );
  return { x, y: tf.tensor(species) };
}

/** The tensors of a model's output, in Keras's order. */
export function tensorsIn(outputs) {
  if (outputs instanceof tf.Tensor) return [outputs];
  return (
    Array.isArray(outputs)
      ? outputs
      : Object.keys(outputs)
          .sort()
          .map((key) => outputs[key])
  ).flatMap(tensorsIn);
}

/** Random inputs that suit any model, with its own outputs as the targets. */
export function standInData(model) {
  const x = model.inputs.map(({ shape: [batch, ...sizes], dtype }) => {
    const shape = [batch ?? 8, ...sizes.map((size) => size ?? 32)];
    if (dtype === 'string') return tf.tensor(Array(tf.util.sizeFromShape(shape)).fill('the'), shape);
    return tf.cast(tf.randomUniform(shape), dtype);
  });
  return { x, y: model.predict(x) };
}
