// Heart disease through a feature spec with bucketized, crossed and embedded columns. The model takes raw columns.
//   node examples/tables/hearts.mjs [hearts.csv] [hearts.keras]
import { layers, model, ready, saveModel, setSeed, tf } from 'kerasmith';
import { featureSpec, readTable, select, splitTable } from 'kerasmith/data';
import { accuracy } from 'kerasmith/tune';
import { madePatients } from './made-data.mjs';

const [path, out] = process.argv.slice(2);
const { train, test } = splitTable(path ? await readTable(path) : madePatients(), { stratify: 'target' });

const fitted = featureSpec({ exclude: 'target' })
  .numeric(select.allNumeric(), { scale: 'standard' })
  .vocabulary('thal')
  .bucketized('age', { boundaries: [40, 50, 55, 60, 65] })
  .crossed(['bucketized_age', 'thal'], { name: 'age_by_thal', buckets: 16 })
  .indicator(['bucketized_age', 'age_by_thal'])
  .embedding('thal', { dimension: 2 })
  .fit(train);
console.log(fitted);

await ready();
setSeed(1);
const { inputs, features } = fitted.build();
const hidden = layers.dense({ units: 32, activation: 'relu', kernelRegularizer: 'l2' }).apply(features);
const network = model({ inputs, outputs: layers.dense({ units: 1, activation: 'sigmoid' }).apply(hidden) });
network.compile({ optimizer: 'adam', loss: 'binary_crossentropy' });
await network.fit(fitted.tensors(train), tf.tensor(train.values('target')), { epochs: 60, verbose: 0 });
if (out) await saveModel(network, out);

const probabilities = network.predict(fitted.tensors(test)).dataSync();
console.log(`Accuracy on ${test.rowCount} held-out rows: ${accuracy(test.values('target'), probabilities).toFixed(3)}`);
