import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { historiesIn } from '../../src/config/graph-plan.js';
import { cloneLayer, cloneModel, layers, loadModel, Model } from '../../src/entries/index.js';
import { disposeAll, useCleanBackend } from '../support/models.js';

useCleanBackend();

/** As in scripts/fixtures/cloning.py. */
function outline(model) {
  const rows = model.getConfig().layers.map(({ name, class_name, inbound_nodes }, i) => {
    const layer = model.operations[i];
    const sources = [...new Set(historiesIn(inbound_nodes, '').map(([source]) => source))].sort();
    const row = {
      className: class_name,
      calls: inbound_nodes.length,
      sources,
      trainable: layer.trainableWeights.map(({ shape }) => shape),
    };
    return [name, layer instanceof Model ? { ...row, layers: outline(layer) } : row];
  });
  return Object.fromEntries(rows);
}

const records = JSON.parse(readFileSync('test/fixtures/cloning/expected.json', 'utf8'));

describe.each(Object.keys(records))("cloneModel equals Keras's clone_model on the graph %s", (name) => {
  it.each(records[name])('with the hook $hook and recursive $recursive', async ({ hook, recursive, ...expected }) => {
    const source = await loadModel(`test/fixtures/cloning/${name}.keras`);
    const visited: string[] = [];
    let dropouts = 0;
    const clone = cloneModel(source, {
      recursive,
      cloneFunction(layer) {
        visited.push(layer.name);
        const isWidened = hook === 'wider' && layer instanceof layers.Dense && layer.name !== 'inside';
        return cloneLayer(layer, isWidened ? { units: layer.options.units + 1 } : {});
      },
      callFunction(layer, inputs, kwargs) {
        const outputs = layer.apply(inputs, kwargs);
        if (hook !== 'dropout' || !(layer instanceof layers.Dense)) return outputs;
        return layers.dropout({ rate: 0.5, name: `after_${layer.name}_${dropouts++}` }).apply(outputs);
      },
    });
    expect({ visited: visited.sort(), outline: outline(clone) }).toEqual(expected);
    disposeAll(source, clone);
  });
});
