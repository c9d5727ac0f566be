// What an EinsumDense equation means for the shapes of its kernel, bias and output.
import { KerasmithError } from '../../common/errors.js';
import { type Shape, showShape } from '../../engine/specs.js';
import { expectRank, mismatch } from '../base/inputs.js';
import type { ScaleLayout } from '../base/kernel.js';

export interface Equation {
  input: string[];
  kernel: string[];
  output: string[];
  /** Where an ellipsis stands, in the input and the output alike. */
  ellipsis: 'left' | 'right' | undefined;
}

export interface EinsumPlan {
  outputShape: Shape;
  kernelShape: Shape;
  biasShape: Shape | undefined;
  scaleLayout: ScaleLayout;
  /** The input's axes that the product sums. */
  summedInputAxes: number[];
}

const FORMS = [
  [/^([a-z]+),([a-z]+)->([a-z]+)$/i, undefined],
  [/^\.{3}([a-z]+),([a-z]+)->\.{3}([a-z]+)$/i, 'left'],
  [/^([a-z]{2,})\.{3},([a-z]+)->([a-z]+)\.{3}$/i, 'right'],
] as const;

export function parseEquation(text: string, biasAxes: string | null): Equation {
  const invalid = (why: string): KerasmithError =>
    new KerasmithError('INVALID_ARGUMENT', `EinsumDense: "${text}" ${why}`);
  const form = FORMS.find(([pattern]) => pattern.test(text));
  const match = form?.[0].exec(text);
  if (!form || !match) throw invalid('must have the form ab,bc->ac or ...b,bc->...c or ab...,bc->ac...');
  const [input, kernel, output] = match.slice(1).map((labels) => [...labels]);
  const stray = [
    ...output.filter((label) => !input.includes(label) && !kernel.includes(label)),
    ...kernel.filter((label) => !input.includes(label) && !output.includes(label)),
  ];
  if (stray.length) throw invalid(`leaves the size of "${stray[0]}" open`);
  if (biasAxes === '' || [...(biasAxes ?? '')].some((label) => !output.includes(label))) {
    throw invalid(`has no output axes "${biasAxes}" for the bias`);
  }
  return { input, kernel, output, ellipsis: form[1] };
}

/** `partial` is the option `outputShape`, which leaves out the batch and the axes under an ellipsis. */
export function planEinsum(equation: Equation, biasAxes: string | null, shape: Shape, partial: Shape): EinsumPlan {
  const { kernel, ellipsis } = equation;
  expectRank(shape, equation.input.length, ellipsis ? Infinity : equation.input.length);
  const hidden = Array.from({ length: shape.length - equation.input.length }, (_, i) => String(i));
  const spelled = (labels: string[]): string[] =>
    ellipsis === 'left' ? [...hidden, ...labels] : [...labels, ...hidden];
  const [input, output] = [spelled(equation.input), spelled(equation.output)];
  const inputSize = (label: string): number | null => shape[input.indexOf(label)] ?? null;

  const described = output.filter((label, axis) => axis > 0 && !hidden.includes(label));
  if (described.length !== partial.length) {
    throw mismatch(`The equation needs ${described.length} sizes in outputShape, not ${showShape(partial)}`);
  }
  const outputShape = output.map((label) => {
    const [asked, given] = [partial[described.indexOf(label)] ?? null, inputSize(label)];
    // As in Keras, a size that outputShape leaves open stays unknown.
    if (asked === null || given === null || asked === given) return described.includes(label) ? asked : given;
    throw mismatch(`The axis "${label}" has the size ${asked} in outputShape, but the input is ${showShape(shape)}`);
  });
  const sizeOf = (label: string): number | null => outputShape[output.indexOf(label)] ?? inputSize(label);
  const isSummed = (label: string): boolean => !output.includes(label);
  const summedIn = (labels: string[]): number[] => labels.flatMap((label, axis) => (isSummed(label) ? [axis] : []));

  const fromFirstBias = output.slice(output.findIndex((label) => biasAxes?.includes(label)));
  const keptAxes = output.map((label) => kernel.indexOf(label)).filter((axis) => axis >= 0);
  return {
    outputShape,
    kernelShape: kernel.map(sizeOf),
    biasShape: biasAxes ? fromFirstBias.map((label) => (biasAxes.includes(label) ? sizeOf(label) : 1)) : undefined,
    scaleLayout: {
      summedAxes: summedIn(kernel),
      storedShape: output.map((label) => (kernel.includes(label) ? Number(sizeOf(label)) : 1)),
      order: [...summedIn(kernel), ...keptAxes],
    },
    summedInputAxes: summedIn(input),
  };
}
