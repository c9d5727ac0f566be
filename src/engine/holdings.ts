import type { Disposable } from '../config/extensions.js';

// Layers and weights may be shared, and are freed when the last layer or model that holds them is.
const holderCounts = new WeakMap<object, number>();

export function holderCountOf(item: object): number {
  return holderCounts.get(item) ?? 0;
}

export function hold(item: object): void {
  holderCounts.set(item, holderCountOf(item) + 1);
}

/** Returns whether that was the last holder. */
export function letGo(item: object): boolean {
  const count = Math.max(0, holderCountOf(item) - 1);
  holderCounts.set(item, count);
  return count === 0;
}

/** What one layer holds. */
export class Holdings {
  readonly #items = new Map<object, () => unknown>();

  add(item: Disposable, free: () => unknown = () => item.dispose()): void {
    if (this.#items.has(item)) return;
    this.#items.set(item, free);
    hold(item);
  }

  has(item: object): boolean {
    return this.#items.has(item);
  }

  /** Stops holding `item` without freeing it. */
  remove(item: object): void {
    if (this.#items.delete(item)) letGo(item);
  }

  release(): void {
    const items = [...this.#items];
    this.#items.clear();
    for (const [item, free] of items) if (letGo(item)) free();
  }
}
