// node examples/main-job.mjs [MODEL]
// Loads a model, adds a Dropout after each Dense, trains it a little, saves it and loads it again. Then it tunes the
// model by mutation. What it writes goes to out/.
import { mkdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { cloneModel, layers, loadModel, optimizers, saveModel, setSeed, tf } from 'kerasmith';
import { evolutionSearch, runSearch, writeReport } from 'kerasmith/tune';
import { flowers, standInData, tensorsIn } from './data.mjs';

const [ownModel] = process.argv.slice(2);
setSeed(1);
mkdirSync('out', { recursive: true });

const original = await loadModel(ownModel ?? fileURLToPath(new URL('models/iris.keras', import.meta.url)));
const { x, y } = ownModel ? standInData(original) : flowers(300);

const model = cloneModel(original, {
  weights: 'copy',
  recursive: true,
  callFunction(layer, inputs, kwargs) {
    const outputs = layer.apply(inputs, kwargs);
    return layer instanceof layers.Dense ? layers.dropout({ rate: 0.02 }).apply(outputs) : outputs;
  },
});
model.summary();

// The stand-in targets are the model's own outputs, whatever loss it was trained with.
const training = ownModel ? { loss: 'mse' } : { loss: 'sparse_categorical_crossentropy', metrics: ['accuracy'] };
if (model.trainableWeights.length) {
  model.compile({ optimizer: optimizers.adam({ learningRate: ownModel ? 1e-5 : 1e-3 }), ...training });
  const { history } = await model.fit(x, y, { epochs: 2, verbose: 0 });
  console.log(`Trained for two epochs, to a loss of ${history.loss.at(-1).toPrecision(3)}.`);
}

await saveModel(model, 'out/with-dropout.keras');
const reloaded = await loadModel('out/with-dropout.keras');
const [before, after] = [model, reloaded].map((each) => tensorsIn(each.predict(x)));
const gap = Math.max(...before.map((output, i) => tf.max(tf.abs(tf.sub(output, after[i]))).arraySync()));
if (!(gap <= 1e-6)) throw new Error(`The reloaded model's predictions differ by ${gap}.`);
console.log(`Saved out/with-dropout.keras and loaded it again. The predictions agree: they differ by ${gap}.`);

if (ownModel) console.log('To tune your model, give evolutionSearch its real data, as the end of this script does.');
else {
  rmSync('out/study', { recursive: true, force: true });
  const search = await evolutionSearch({ model: original, data: { x, y } });
  const study = await runSearch(search, { trials: 10, seed: 1, storage: 'out/study' });
  await saveModel(await search.finalFit(study), 'out/tuned.keras');
  await writeReport(study, 'out/report.html');
  console.log(
    `Tuned by mutation: the best of 10 trials scored ${study.best.value.toPrecision(3)}. See out/tuned.keras and out/report.html.`,
  );
}
