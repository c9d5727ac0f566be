// Our side of the file benchmarks: chain FILE DEPTH WIDTH | cold FILE | warm FILE ROUNDS. Prints one line of JSON.
import { cloneModel, input, layers, loadModel, model, ready, saveModel } from 'kerasmith';

async function chain(file, depth, width) {
  await ready();
  const inputs = input({ shape: [Number(width)] });
  let outputs = inputs;
  for (let i = 0; i < depth; i++) outputs = layers.dense({ units: Number(width) }).apply(outputs);
  await saveModel(model({ inputs, outputs }), file);
  return null;
}

async function cold(file) {
  (await loadModel(file, { compile: false })).predict([[1, 1, 1, 1]]).dataSync();
  return { megabytes: process.resourceUsage().maxRSS / 1e3 };
}

async function warm(file, rounds) {
  await ready();
  const seconds = { load: [], save: [], clone: [] };
  const timed = async (job, action) => {
    const start = performance.now();
    const result = await action();
    seconds[job].push((performance.now() - start) / 1e3);
    return result;
  };
  for (let round = 0; round < rounds; round++) {
    const loaded = await timed('load', () => loadModel(file));
    await timed('save', () => saveModel(loaded, `${file}.copy.keras`));
    (await timed('clone', () => cloneModel(loaded, { weights: 'copy' }))).dispose();
    loaded.dispose();
  }
  return seconds;
}

const [job, ...args] = process.argv.slice(2);
console.log(JSON.stringify(await { chain, cold, warm }[job](...args)));
