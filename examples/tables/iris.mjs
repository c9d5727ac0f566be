// One network for two responses of different types, a length and a species, tuned on a grid.
//   node examples/tables/iris.mjs [iris.csv]
import { formatCsv, readTable, splitTable, summarizePredictions } from 'kerasmith/data';
import { deepLearning } from 'kerasmith/tune';
import { madeFlowers } from './made-data.mjs';

const flowers = process.argv[2] ? await readTable(process.argv[2]) : madeFlowers();
const { train, test } = splitTable(flowers, { stratify: 'Species' });
const responses = ['Sepal.Length', 'Species'];

const result = await deepLearning(train.drop(responses), train.select(responses), {
  layers: [{ proportion: [2, 8], activation: 'tanh' }],
  learningRate: [0.003, 0.03],
  epochs: 50,
  resampling: { method: 'kfold', folds: 3 },
  seed: 1,
});
console.log(result.responses);
console.table(result.grid.map(({ params, score }) => ({ ...params, score })));

const predictions = result.predict(test);
console.log(formatCsv(predictions.table.take([0, 10, 20])));
const [length, species] = responses.map((name) => {
  const { predicted } = predictions.responses[name];
  return summarizePredictions(test.values(name).map((observed, row) => ({ observed, predicted: predicted[row] })))
    .overall.mean;
});
console.log(`RMSE of the length: ${length.rmse.toFixed(3)}, accuracy for the species: ${species.accuracy.toFixed(3)}`);
