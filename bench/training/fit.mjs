// Prints the samples a second at which a library fits the jobs named, as JSON: fit.mjs kerasmith|tfjs BACKEND JOB...
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const JOBS = JSON.parse(readFileSync(new URL('jobs.json', import.meta.url), 'utf8'));
const FACTORIES = { Dense: 'dense', LSTM: 'lstm', Conv2D: 'conv2d', MaxPooling2D: 'maxPooling2d', Flatten: 'flatten' };
const CLASSES = 10;
const [library, backend, ...names] = process.argv.slice(2);

async function loadOurs() {
  const { ready, tf, layers, sequential } = await import('../../dist/index.js');
  await ready({ backend });
  return { tf, layers, sequential, epochs: 3, share: 1 };
}

async function loadStock() {
  const require = createRequire(import.meta.url);
  const tf = require('@tensorflow/tfjs');
  require(backend === 'wasm' ? '@tensorflow/tfjs-backend-wasm' : '@tensorflow/tfjs-node');
  await tf.setBackend(backend);
  // It is so much slower that a part of the data keeps it busy for as long.
  return { tf, layers: tf.layers, sequential: tf.sequential, epochs: 2, share: 0.25 };
}

function camelCased(options) {
  const entries = Object.entries(options).map(([key, value]) => [
    key.replace(/_(.)/g, (_, next) => next.toUpperCase()),
    value,
  ]);
  return Object.fromEntries(entries);
}

async function rate({ tf, layers, sequential, epochs, share }, { input, batchSize, steps, ...job }) {
  const samples = steps * share * batchSize;
  const x = tf.randomUniform([samples, ...input]);
  const y = tf.cast(tf.oneHot(tf.randomUniformInt([samples], 0, CLASSES), CLASSES), 'float32');
  const stack = [...job.layers, ['Dense', { units: CLASSES, activation: 'softmax' }]].map(([name, options], i) =>
    layers[FACTORIES[name]]({ ...camelCased(options), ...(i === 0 && { inputShape: input }) }),
  );
  const model = sequential({ layers: stack });
  model.compile({ optimizer: 'adam', loss: 'categoricalCrossentropy', metrics: ['accuracy'] });
  await model.fit(x, y, { batchSize, verbose: 0 });
  const start = performance.now();
  await model.fit(x, y, { batchSize, epochs, verbose: 0 });
  const seconds = (performance.now() - start) / 1000;
  tf.dispose([x, y]);
  return (epochs * samples) / seconds;
}

const api = await (library === 'tfjs' ? loadStock() : loadOurs());
const rates = {};
for (const name of names) {
  const lacksKernel = library === 'tfjs' && backend === 'wasm' && name === 'cnn';
  rates[name] = lacksKernel ? null : await rate(api, JOBS[name]);
}
console.log(JSON.stringify(rates));
