// Runs train-demand.mjs for a tenth of a grid of flags, and writes a report on the two best runs.
//   node examples/tuning/sweep-demand.mjs [DATA.json]
import { compareRuns, tuningRun, writeReport } from 'kerasmith/tune';

const [best, second] = await tuningRun(new URL('train-demand.mjs', import.meta.url), {
  flags: {
    data: process.argv[2] ?? '',
    lstmUnits: [4, 8, 16],
    denseUnits: [8, 16, 32],
    dropout: [0, 0.2],
    learningRate: [0.003, 0.01],
  },
  sample: 0.1,
  workers: 2,
});
await writeReport(await compareRuns(best, second), 'runs/best-two.html');
console.log(best.flags);
console.log(
  `Best validation loss: ${best.metrics.val_loss.best.toFixed(3)}. See runs/best-two.html and ${best.directory}.`,
);
