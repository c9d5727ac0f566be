// Tunes the depth, width and dropout of an MLP with Hyperband, and scores the winner on the test set.
//   node examples/tuning/mnist-mlp.mjs [MNIST_DIRECTORY]
//   kerasmith tune examples/tuning/mnist-mlp.mjs [--set data=MNIST_DIRECTORY] --workers 2 --out mnist.keras
import { fileURLToPath } from 'node:url';
import { layers, tf } from 'kerasmith';
import { accuracy, block, blockSearch, hp, hyperband, runSearch } from 'kerasmith/tune';
import { loadDigits } from './digits.mjs';

const hidden = ({ units = 128, dropout = 0 }) => [
  layers.dense({ units, activation: 'relu' }),
  layers.dropout({ rate: dropout }),
];
const output = (_, { classes }) => layers.dense({ units: classes, activation: 'softmax' });

export default function search({ data }) {
  return blockSearch({
    data: loadDigits(data).train,
    sequential: {
      hidden: block(hidden, {
        repeat: hp.int(1, 3),
        units: hp.int(64, 384, { step: 32 }),
        dropout: hp.float(0, 0.4, { step: 0.05 }),
      }),
      output,
    },
    fit: { batchSize: 128 },
    resampling: { method: 'holdout', fraction: 0.1 },
    metrics: ['accuracy', 'logLoss'],
    scheduler: hyperband({ maxEpochs: 9 }),
    trials: 9,
    seed: 1,
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const data = process.argv[2];
  const mlp = await search({ data });
  const study = await runSearch(mlp, { progress: true });
  const model = await mlp.finalFit(study);
  const { x, y } = loadDigits(data).test;
  const probabilities = tf.tidy(() => model.predict(tf.tensor(x.values, x.shape), { batchSize: 500 }).arraySync());
  console.log(study.best.params);
  console.log(`Test accuracy: ${accuracy(y, probabilities)}`);
}
