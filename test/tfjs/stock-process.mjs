// Loads model.json files with stock TensorFlow.js and nothing else: node stock-process.mjs JOBS RESULTS BACKEND
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import tf from '@tensorflow/tfjs';

const [jobsFile, resultsFile, backend] = process.argv.slice(2);
tf.enableProdMode();
if (backend === 'wasm') await import('@tensorflow/tfjs-backend-wasm');
await tf.setBackend(backend);

/** tfjs's own HTTP loader reads the manifest and joins the shards. */
function load(file) {
  const fetchFunc = async (url) => new Response(readFileSync(new URL(url)));
  const weightPathPrefix = pathToFileURL(join(dirname(file), '/')).href;
  return tf.loadLayersModel(tf.io.http(pathToFileURL(file).href, { fetchFunc, weightPathPrefix }));
}

async function run({ file, record: { inputs, repeat } }) {
  const model = await load(file);
  const tensors = inputs.map(({ values, shape, dtype }) => tf.tensor(values.map(Number), shape, dtype));
  const recordOf = (tensor) => {
    const values = Array.from(tensor.dataSync(), (value) => (Number.isFinite(value) ? value : String(value)));
    return { dtype: tensor.dtype, shape: tensor.shape, values };
  };
  const predict = () => [model.predict(tensors.length > 1 ? tensors : tensors[0])].flat().map(recordOf);
  return { predictions: Array.from({ length: repeat }, predict) };
}

const results = [];
for (const job of JSON.parse(readFileSync(jobsFile, 'utf8'))) {
  results.push(await run(job).catch((error) => ({ error: error.message })));
}
writeFileSync(resultsFile, JSON.stringify(results));
