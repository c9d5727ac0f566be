/** Hands out layer names that are unique in one model, and that TensorFlow accepts as the names of scopes. */
export class LayerNames {
  private readonly taken: Set<string>;

  constructor(taken: Iterable<string> = []) {
    this.taken = new Set(taken);
  }

  /** The options that name a layer after `hint`. */
  for(hint: string): { name: string } {
    const stem = hint.replace(/[^\w.-]+/g, '_').replace(/^[^a-z\d]+/i, '') || 'column';
    let name = stem;
    for (let copy = 2; this.taken.has(name); copy++) name = `${stem}_${copy}`;
    this.taken.add(name);
    return { name };
  }
}
