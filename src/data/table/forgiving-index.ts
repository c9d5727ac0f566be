export const foldCase = (text: string): string => text.normalize('NFKC').trim().toLowerCase();

/** Also makes `Sale Price`, `sale_price` and `Sale.Price` the same. */
export const foldName = (name: string): string => foldCase(name).replace(/[\s_.-]+/g, '');

/** Finds a text by its exact spelling, or else by the first of `folds` under which anything matches. */
export function forgivingIndex(
  texts: readonly string[],
  folds: ReadonlyArray<(text: string) => string>,
): (wanted: string) => readonly number[] {
  const stages = [(text: string): string => text, ...folds].map((fold) => {
    let positions: Map<string, number[]> | undefined;
    return (wanted: string): number[] | undefined => {
      positions ??= positionsOf(texts.map(fold));
      return positions.get(fold(wanted));
    };
  });
  return (wanted) => stages.reduce<number[] | undefined>((found, stage) => found ?? stage(wanted), undefined) ?? [];
}

export function positionsOf<Key>(keys: Iterable<Key>): Map<Key, number[]> {
  const positions = new Map<Key, number[]>();
  let position = 0;
  for (const key of keys) {
    const earlier = positions.get(key);
    if (earlier) earlier.push(position++);
    else positions.set(key, [position++]);
  }
  return positions;
}
