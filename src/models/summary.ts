import { elementCount } from '../document/stored-array.js';
import { isOwnLayer } from '../engine/calling.js';
import type { GraphNode } from '../engine/node.js';
import { showShape } from '../engine/specs.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';

const countOf = (weights: AnyLayer['weights']): string =>
  weights.reduce((sum, { shape }) => sum + elementCount(shape as number[]), 0).toLocaleString('en-US');

/** The lines of a model's summary: a row a layer, with what feeds it unless the model is a plain chain. */
export function summaryLines(model: AnyLayer, layers: readonly AnyLayer[], nodes: readonly GraphNode[] = []): string[] {
  const calls = new Map<AnyLayer, GraphNode[]>();
  for (const node of nodes) calls.set(node.layer, [...(calls.get(node.layer) ?? []), node]);
  const isChain = nodes.every(
    (node, i) => node.inputTensors.length === 1 && (i === 0 || node.inputTensors[0].sourceLayer === nodes[i - 1].layer),
  );
  const rows = layers.map((layer) => {
    const own = calls.get(layer) ?? [];
    const shapes =
      own[0]?.outputTensors.map((tensor) => tensor.shape) ?? (layer.batchInputShape ? [layer.batchInputShape] : []);
    const sources = new Set(own.flatMap((node) => node.inputTensors.map((tensor) => tensor.sourceLayer.name)));
    const parameters = layer.built || !isOwnLayer(layer) ? countOf(layer.weights) : 'unbuilt';
    return [
      `${layer.name} (${layer.getClassName()})`,
      shapes.map(showShape).join(' ') || '?',
      parameters,
      [...sources].join(', '),
    ];
  });
  const table = [['Layer (type)', 'Output shape', 'Param #', 'Receives'], ...rows].map((row) =>
    isChain ? row.slice(0, 3) : row,
  );
  const widths = table[0].map((_, column) => table.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const [header, ...body] = table.map((row) => {
    return row
      .map((cell, column) => (column === 2 ? cell.padStart(widths[column]) : cell.padEnd(widths[column])))
      .join('   ')
      .trimEnd();
  });
  const rule = '-'.repeat(widths.reduce((sum, width) => sum + width + 3, -3));
  return [
    `Model: "${model.name}"`,
    header,
    rule,
    ...body,
    rule,
    `Total params: ${countOf(model.weights)}`,
    `Trainable params: ${countOf(model.trainableWeights)}`,
    `Non-trainable params: ${countOf(model.nonTrainableWeights)}`,
  ];
}
