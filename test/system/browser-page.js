// The page of browser.test.ts. `source` is a URL, or undefined for what was picked in the file input.
import { cloneModel, layers, loadModel, ready, saveModel, sequential, tf } from 'kerasmith';
import { readTable } from 'kerasmith/data';
import { inspect, readModel, renameLayer, writeModel } from 'kerasmith/document';

const picked = () => document.querySelector('input').files;
const tensorsOf = (arrays) => arrays.map(({ values, shape }) => tf.tensor(values, shape));
const predict = (model, x) => [model.predict(x)].flat().flatMap((y) => [...y.dataSync()]);

const jobs = {
  async compute() {
    const x = tf.tensor([[1, 2]]).mul(2);
    const backend = await ready();
    const model = sequential({ layers: [layers.dense({ units: 1, inputShape: [2], kernelInitializer: 'ones' })] });
    const convolve = (kernel) => tf.conv2d(tf.ones([1, 3, 3, 1]), kernel, 1, 'valid').sum();
    return {
      backend,
      outputs: predict(model, x),
      slope: [
        ...tf
          .grad(convolve)(tf.ones([2, 2, 1, 1]))
          .dataSync(),
      ],
    };
  },

  async useModel({ source, inputs }) {
    const [x] = tensorsOf(inputs);
    const model = await loadModel(source ?? picked());
    const clone = cloneModel(model, { weights: 'copy' });
    const cloned = predict(clone, x);
    clone.compile({ optimizer: 'sgd', loss: 'mse' });
    const zeros = [model.predict(x)].flat().map((y) => tf.zerosLike(y));
    await clone.fit(x, zeros.length > 1 ? zeros : zeros[0], { epochs: 1, verbose: 0 });
    return { outputs: predict(model, x), cloned, trained: predict(clone, x), saved: [...(await saveModel(clone))] };
  },

  async editDocument() {
    const model = await readModel(picked());
    renameLayer(model, 'a', 'first');
    return { parameters: inspect(model).parameters.total, saved: [...(await writeModel(model))] };
  },

  async readPrices({ source }) {
    return (await readTable(source ?? picked()[0])).values('price');
  },
};

// The browser's automation is exempt from the policy, so a job starts from a task of the page's own.
window.run = (job, options) =>
  new Promise((resolve) => setTimeout(resolve))
    .then(() => jobs[job](options))
    .catch((error) => ({ error: error.code ?? String(error), message: error.message }));
