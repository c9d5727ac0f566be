import { refuseUnknownOptions } from '../common/values.js';
import { auditConfig } from '../config/audit.js';
import { isJsonObject } from '../config/json.js';
import type { MissingObject } from '../config/resolve.js';
import { LOOKUP_OPTIONS, type LookupOptions } from '../registry/scope.js';
import { countNonFinite } from './array-scan.js';
import type { ModelDocument, ModelFormat } from './model-document.js';
import { byteLengthOf, elementCount, type StoredDType } from './stored-array.js';
import { checkDocument } from './structure.js';
import { type DocumentLayer, type DocumentWeight, layersOf, weightOwnersOf, weightsOf } from './walk.js';
import { weightProblemsOf } from './weight-problems.js';

export interface LayerSummary {
  name: string;
  path: string;
  className: string;
  /** How many nested models are around it. */
  depth: number;
  /** Those of the layers of a nested model are listed with these layers. */
  parameters: number;
  weights: { name: string; dtype: StoredDType; shape: readonly number[]; trainable: boolean }[];
}

export interface NeededObject {
  /** The key to supply it under in `customObjects`. */
  name: string;
  type: MissingObject['type'];
  /** Where the config first mentions it. */
  path: string;
  /** Without it the model still loads, uncompiled. */
  onlyForTraining: boolean;
}

/** What can be told of a model without building it. It is plain JSON. */
export interface Inspection {
  format: ModelFormat | null;
  /** Of the program that wrote the file. */
  version: string | null;
  name: string | null;
  className: string;
  layers: LayerSummary[];
  /** A shared layer counts once. A custom layer's weights count as trainable unless it is frozen. */
  parameters: { total: number; trainable: number; nonTrainable: number; bytes: number };
  hasWeights: boolean;
  optimizer: { className: string; hasState: boolean } | null;
  /** Classes and functions that must be supplied. */
  customObjects: NeededObject[];
  /** Lambdas, which are never run: a function must be supplied for each. */
  embeddedCode: NeededObject[];
  nonFiniteWeights: { layer: string; weight: string; nan: number; infinite: number }[];
  /** Whether `problems` is empty. */
  willLoad: boolean;
  problems: string[];
}

const countOf = (weights: readonly DocumentWeight[]): number =>
  weights.reduce((count, { array }) => count + elementCount(array.shape), 0);
const depthOf = ({ parent }: DocumentLayer): number => (parent ? 1 + depthOf(parent) : 0);

function summarize(layer: DocumentLayer): LayerSummary {
  const { name, path, className } = layer;
  const own = weightsOf(layer);
  const weights = own.map(({ name, array: { dtype, shape }, trainable }) => ({ name, dtype, shape, trainable }));
  return { name, path, className, depth: depthOf(layer), parameters: countOf(own), weights };
}

function optimizerOf({ config, state }: ModelDocument): Inspection['optimizer'] {
  const optimizer = config.compile_config?.optimizer;
  const className = isJsonObject(optimizer) ? optimizer.class_name : optimizer;
  const hasState = (state?.children.get('optimizer')?.variables.size ?? 0) > 0;
  return typeof className === 'string' ? { className, hasState } : null;
}

/** Describes a model and checks whether it will load, given the custom objects in `options`. It reads every weight. */
export function inspect(document: ModelDocument, options: LookupOptions = {}): Inspection {
  refuseUnknownOptions('inspect', options, LOOKUP_OPTIONS);
  checkDocument('inspect', document);
  const { config, origin } = document;
  const { missing, missingForTraining, errors } = auditConfig(config, options);
  const needed = [...missing, ...missingForTraining].map(
    ({ name, type, path }, i): NeededObject => ({ name, type, path, onlyForTraining: i >= missing.length }),
  );
  const problems = [
    ...missing.map(({ name, type }) =>
      type.endsWith('lambda')
        ? `The layer "${name}" needs a function in place of its code.`
        : `The ${type} "${name}" must be supplied.`,
    ),
    ...errors.map(({ message }) => message),
    ...weightProblemsOf(document),
  ];
  const all = weightOwnersOf(document).flatMap((layer) =>
    weightsOf(layer).map((weight) => ({ ...weight, layer: layer.path })),
  );
  // A wrapper lists the weights of a layer that it shares with the model.
  const owned = [...new Map(all.map((weight) => [weight.array, weight])).values()];
  const total = countOf(owned);
  const trainable = countOf(owned.filter((weight) => weight.trainable));
  const bytes = owned.reduce((sum, { array }) => sum + byteLengthOf(array), 0);
  return {
    format: origin?.format ?? null,
    version: origin?.version ?? null,
    name: typeof config.config.name === 'string' ? config.config.name : null,
    className: config.class_name,
    layers: layersOf(document, ({ isWrapped }) => !isWrapped).map(summarize),
    parameters: { total, trainable, nonTrainable: total - trainable, bytes },
    hasWeights: document.state !== undefined,
    optimizer: optimizerOf(document),
    customObjects: needed.filter(({ type }) => !type.endsWith('lambda')),
    embeddedCode: needed.filter(({ type }) => type.endsWith('lambda')),
    nonFiniteWeights: owned
      .map(({ layer, name, array }) => ({ layer, weight: name, ...countNonFinite(array) }))
      .filter(({ nan, infinite }) => nan + infinite > 0),
    willLoad: problems.length === 0,
    problems,
  };
}
