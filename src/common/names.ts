import { distance } from 'fastest-levenshtein';

/** `kernel_size` as `kernelSize`, for types. */
export type CamelCase<Key> = Key extends `${infer Head}_${infer Tail}` ? `${Head}${Capitalize<CamelCase<Tail>>}` : Key;

export function camelCase(key: string): string {
  return key.replace(/(?<=[A-Za-z0-9])_([a-z0-9])/g, (_, letter: string) => letter.toUpperCase());
}

/** `kernelSize` as `kernel_size`. A key that is snake_case already stays as it is. */
export function snakeCase(key: string): string {
  return key.replace(/(?<=[A-Za-z0-9])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

/** What Keras derives from a class name, for default names and weight groups: `Conv2D` gives `conv2d`, `ReLU` `re_lu`. */
export function kerasSnakeCase(className: string): string {
  return className
    .replace(/[^\p{L}\p{N}_]+/gu, '')
    .replace(/(.)([A-Z][a-z]+)/g, '$1_$2')
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toLowerCase();
}

/** The few candidates that `name` may be a misspelling of, nearest first. */
export function nearMatches(name: string, candidates: Iterable<string>): string[] {
  const plain = (text: string): string =>
    text
      .slice(text.lastIndexOf('>') + 1, 200)
      .toLowerCase()
      .replaceAll('_', '');
  const wanted = plain(name);
  const reach = Math.min(3, Math.max(1, Math.floor(wanted.length / 3)));
  return [...new Set(candidates)]
    .map((candidate) => ({ candidate, gap: distance(wanted, plain(candidate)) }))
    .filter(({ gap }) => gap <= reach)
    .sort((a, b) => a.gap - b.gap)
    .slice(0, 3)
    .map(({ candidate }) => candidate);
}

/** A remedy such as `Did you mean "units"?`, or undefined when nothing is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const matches = nearMatches(name, candidates);
  return matches.length ? `Did you mean ${matches.map((match) => `"${match}"`).join(' or ')}?` : undefined;
}
