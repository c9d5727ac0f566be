// Made-up measurements of three iris species, like those that models/iris.keras was trained on.
import { tf } from 'kerasmith';

const CENTRES = [
  [5.0, 3.4, 1.5, 0.2],
  [5.9, 2.8, 4.3, 1.3],
  [6.6, 3.0, 5.6, 2.0],
];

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
