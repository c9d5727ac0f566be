import { warn } from '../../common/warnings.js';
import type { KerasObjectConfig } from '../../config/object-config.js';
import { stockClassName } from '../../config/upgrade/tfjs/stock-classes.js';

/** What the Python class must do, for those of tfjs's own that no setting of Keras's equals. */
const BEHAVIOURS = new Map([
  ['gelu_new', 'a keras.Layer whose call returns keras.activations.gelu(x, approximate=True)'],
  [
    'Resizing',
    'a layer whose call returns tf.compat.v1.image.resize(x, (height, width), interpolation, align_corners=not crop_to_aspect_ratio)',
  ],
  [
    'CenterCrop',
    'a layer that takes the central box with tf.image.crop_and_resize(method="nearest"), each edge of it divided by the whole size',
  ],
  ['RandomWidth', 'a layer that resizes to a random width, outside training too'],
  ['Conv1D', 'a channels-first Conv1D whose result stays channels-last'],
  ['SeparableConv2D', 'a channels-first SeparableConv2D that adds its bias along the height'],
  ['RNN', 'an RNN of stacked cells that lists the states of the last cell first, and holds their weights as its own'],
]);

/** Says what Keras needs before it opens a model with classes that only exist in JavaScript. */
export function warnOfPythonTwins(objects: readonly KerasObjectConfig[]): void {
  const needed = new Map<string, string>();
  for (const object of objects) {
    const name = stockClassName(object);
    if (!name) continue;
    const keys = Object.keys(object.config).filter((key) => key !== 'name' && key !== 'trainable');
    const behaviour =
      BEHAVIOURS.get(name) ?? 'a twin of the JavaScript class, which adds its weights in the same order';
    needed.set(object.registered_name ?? name, behaviour + (keys.length ? `; it takes ${keys.join(', ')}` : ''));
  }
  const lines = [...needed].map(([name, behaviour]) => `\n  "${name}": ${behaviour}`).join('');
  if (lines)
    warn(`Keras has no equivalent of these TensorFlow.js classes. In Python, pass them as custom_objects:${lines}`);
}
