// A training script with flags: an LSTM for each of several series, and a static input.
//   node examples/tuning/train-demand.mjs --lstm-units 16 [--data DATA.json]
// sweep-demand.mjs runs it for a tenth of a grid.
import { input, layers, model, optimizers, ready, setSeed } from 'kerasmith';
import { flag, flags } from 'kerasmith/tune';
import { loadDemand } from './several-inputs.mjs';

const options = flags({
  data: flag.string('', 'a JSON file as several-inputs.mjs describes it; by default the data is made up'),
  lstmUnits: flag.integer(8),
  denseUnits: flag.integer(16),
  dropout: 0,
  learningRate: 0.01,
  epochs: flag.integer(15),
});

await ready();
setSeed(1);
const { x, y } = loadDemand(options.data);
const shapeOf = (row) => (Array.isArray(row) ? [row.length, ...shapeOf(row[0])] : []);
const inputs = Object.entries(x).map(([name, [row]]) => input({ name, shape: shapeOf(row) }));
const branches = inputs.map((each) => (each.rank === 3 ? layers.lstm({ units: options.lstmUnits }).apply(each) : each));
const head = [
  layers.concatenate(),
  layers.dense({ units: options.denseUnits, activation: 'relu' }),
  layers.dropout({ rate: options.dropout }),
  layers.dense({ units: 1 }),
];
const network = model({ inputs, outputs: head.reduce((tensor, layer) => layer.apply(tensor), branches) });

network.compile({ optimizer: optimizers.adam({ learningRate: options.learningRate }), loss: 'mse', metrics: ['mae'] });
await network.fit(x, y, { epochs: options.epochs, validationSplit: 0.2, verbose: 2 });
