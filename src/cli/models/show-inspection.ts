import type { Inspection, LayerSummary, NeededObject } from '../../document/inspect.js';

const FORMAT_NAMES = {
  keras: '.keras',
  h5: 'legacy HDF5',
  json: 'architecture JSON',
  savedmodel: 'SavedModel',
  tfjs: 'TensorFlow.js',
};
/** A longer cell pushes the rest of its own row aside, instead of widening all. */
const WIDEST_COLUMN = 48;
const MOST_SHAPES = 4;

const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

function showBytes(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${['bytes', 'kB', 'MB', 'GB'][power]}`;
}

function layerRow({ name, className, depth, parameters, weights }: LayerSummary): string[] {
  const shapes = weights.slice(0, MOST_SHAPES).map(({ shape }) => `[${shape.join(', ')}]`);
  if (weights.length > MOST_SHAPES) shapes.push(`and ${weights.length - MOST_SHAPES} more`);
  return ['  '.repeat(depth) + name, className, parameters ? grouped(parameters) : '', shapes.join(' ')];
}

function layerTable(layers: readonly LayerSummary[]): string[] {
  const rows = [['Layer', 'Class', 'Parameters', 'Weights'], ...layers.map(layerRow)];
  const width = (column: number): number =>
    Math.min(
      WIDEST_COLUMN,
      rows.reduce((widest, row) => Math.max(widest, row[column].length), 0),
    );
  const [first, second, third] = [0, 1, 2].map(width);
  return rows.map(([name, className, count, shapes]) =>
    [name.padEnd(first), className.padEnd(second), count.padStart(third), shapes].join('  ').trimEnd(),
  );
}

const showNeeded = ({ name, type, onlyForTraining }: NeededObject): string =>
  `${name} (${type.replace('-', ' ')}${onlyForTraining ? ', only for training' : ''})`;

export function showInspection(inspection: Inspection): string {
  const { format, version, name, className, layers, parameters, optimizer, problems } = inspection;
  const list = (items: readonly string[]): string => items.join(', ') || 'none';
  const counts = `${grouped(parameters.total)} (${grouped(parameters.trainable)} trainable), ${showBytes(parameters.bytes)}`;
  const nonFinite = inspection.nonFiniteWeights.map(
    ({ layer, weight, nan, infinite }) => `${layer}/${weight} (${nan} NaN, ${infinite} infinite)`,
  );
  const facts = [
    ['Format', `${format && FORMAT_NAMES[format]}, ${version ? `version ${version}` : 'no version stated'}`],
    ['Model', `${name ?? '(no name)'} (${className}), ${layers.length} layers`],
    ['Parameters', inspection.hasWeights ? counts : 'none stored: give --weights'],
    ['Optimizer', optimizer ? `${optimizer.className}, ${optimizer.hasState ? 'with' : 'without'} its state` : 'none'],
    ['Custom objects', list(inspection.customObjects.map(showNeeded))],
    ['Embedded code', list(inspection.embeddedCode.map(showNeeded))],
    ['NaN weights', list(nonFinite)],
    ['Will load', inspection.willLoad ? 'yes' : 'no'],
  ];
  return [
    ...(layers.length > 0 ? [...layerTable(layers), ''] : []),
    ...facts.map(([label, text]) => label.padEnd(16) + text),
    ...problems.map((problem) => `  - ${problem}`),
  ].join('\n');
}
