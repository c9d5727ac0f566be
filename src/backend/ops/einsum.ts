import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { sizeOf } from '../kernels/host.js';
import { asFloat, shapeMismatch, showShape } from './checks.js';
import { broadcastTo, gather, transpose } from './indexing.js';
import { matMul } from './products.js';

/** A tensor with a label for each axis. The axes under an ellipsis are labelled by their distance from its end. */
interface Term {
  tensor: tf.Tensor;
  labels: string[];
}

const SUBSCRIPT = /^[a-zA-Z]*(\.\.\.)?[a-zA-Z]*$/;

function labelsOf(subscript: string, hidden: number): string[] {
  const [before, after] = subscript.split('...');
  if (after === undefined) return [...before];
  return [...before, ...Array.from({ length: hidden }, (_, i) => String(hidden - i)), ...after];
}

const lengthsOf = ({ tensor, labels }: Term, wanted: string[]): number[] =>
  wanted.map((label) => tensor.shape[labels.indexOf(label)]);

function ordered({ tensor, labels }: Term, wanted: string[]): tf.Tensor {
  const order = wanted.map((label) => labels.indexOf(label));
  return transpose(tensor, order);
}

/** Takes the diagonal of each label that comes twice. */
function withoutRepeats(term: Term): Term {
  const { tensor, labels } = term;
  const second = labels.findIndex((label, axis) => labels.indexOf(label) < axis);
  if (second < 0) return term;
  const first = labels.indexOf(labels[second]);
  const others = labels.map((_, axis) => axis).filter((axis) => axis !== first && axis !== second);
  const length = tensor.shape[first];
  const flat = tf.reshape(transpose(tensor, [first, second, ...others]), [
    length ** 2,
    ...others.map((axis) => tensor.shape[axis]),
  ]);
  const diagonal = Array.from({ length }, (_, i) => i * (length + 1));
  return withoutRepeats({ tensor: gather(flat, diagonal), labels: [first, ...others].map((axis) => labels[axis]) });
}

function keepingOnly(term: Term, needed: string[]): Term {
  const axes = term.labels.flatMap((label, axis) => (needed.includes(label) ? [] : [axis]));
  if (axes.length === 0) return term;
  return { tensor: tf.sum(term.tensor, axes), labels: term.labels.filter((label) => needed.includes(label)) };
}

function contract(first: Term, second: Term, needed: string[]): Term {
  const [a, b] = [keepingOnly(first, [...needed, ...second.labels]), keepingOnly(second, [...needed, ...first.labels])];
  const shared = a.labels.filter((label) => b.labels.includes(label));
  const [batch, inner] = [true, false].map((kept) => shared.filter((label) => needed.includes(label) === kept));
  const [rows, columns] = [a, b].map(({ labels }) => labels.filter((label) => !shared.includes(label)));
  const matrices = (term: Term, groups: string[][]): tf.Tensor =>
    tf.reshape(
      ordered(term, groups.flat()),
      groups.map((group) => sizeOf(lengthsOf(term, group))),
    );
  const result = matMul(matrices(a, [batch, rows, inner]), matrices(b, [batch, inner, columns]));
  const shape = [...lengthsOf(a, [...batch, ...rows]), ...lengthsOf(b, columns)];
  return { tensor: tf.reshape(result, shape), labels: [...batch, ...rows, ...columns] };
}

function parse(equation: string, tensors: tf.Tensor[]): { terms: Term[]; output: string[] } {
  const invalid = (why: string): KerasmithError =>
    new KerasmithError('INVALID_ARGUMENT', `The equation "${equation}" ${why}`);
  const [left, right, extra] = equation.replaceAll(' ', '').split('->');
  const subscripts = left.split(',');
  if (extra !== undefined || ![...subscripts, right ?? ''].every((text) => SUBSCRIPT.test(text)))
    throw invalid('is malformed');
  if (subscripts.length !== tensors.length) throw invalid(`needs ${subscripts.length} tensors, not ${tensors.length}`);
  const hidden = subscripts.map((text, i) => Math.max(0, tensors[i].rank - text.replace('...', '').length));
  const terms = tensors.map((tensor, i) => ({ tensor, labels: labelsOf(subscripts[i], hidden[i]) }));
  const used = terms.flatMap(({ labels }) => labels);
  const single = used.filter((label) => /\D/.test(label) && used.indexOf(label) === used.lastIndexOf(label));
  const output = labelsOf(right ?? `...${single.sort().join('')}`, Math.max(...hidden));
  if (output.some((label, axis) => !used.includes(label) || output.indexOf(label) < axis)) {
    throw invalid('has an output label that is repeated or in no input');
  }
  return { terms, output };
}

/** Einstein summation, with ellipses, broadcasting, diagonals and any number of tensors. */
export function einsum(equation: string, ...tensors: tf.Tensor[]): tf.Tensor {
  const { terms, output } = parse(equation, tensors);
  const lengths = new Map<string, number>();
  for (const { tensor, labels } of terms) {
    const fits = (label: string, axis: number): boolean => {
      const [known, length] = [lengths.get(label) ?? 1, tensor.shape[axis]];
      if (known === 1) lengths.set(label, length);
      return known === 1 || length === 1 || known === length;
    };
    if (labels.length !== tensor.rank || !labels.every(fits)) {
      throw shapeMismatch(
        `The equation "${equation}" does not fit ${tensors.map((x) => showShape(x.shape)).join(' and ')}`,
      );
    }
  }
  return tf.tidy(() => {
    const [first, ...rest] = terms.map(({ tensor, labels }) => {
      const shape = labels.map((label) => lengths.get(label) ?? 1);
      return withoutRepeats({ tensor: broadcastTo(asFloat(tensor), shape), labels });
    });
    const neededAfter = (i: number): string[] => [...output, ...rest.slice(i + 1).flatMap(({ labels }) => labels)];
    const result = rest.reduce((total, term, i) => contract(total, term, neededAfter(i)), first);
    return ordered(keepingOnly(result, output), output);
  });
}
