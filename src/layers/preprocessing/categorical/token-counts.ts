import { compareTokens, type Token } from './tokens.js';

/** How often each token occurs, and in how many documents. */
export class TokenCounts {
  private readonly seen = new Map<Token, { count: number; documents: number; lastDocument: number }>();
  private documents = 0;

  add(document: readonly Token[]): void {
    this.documents++;
    for (const token of document) {
      const entry = this.seen.get(token) ?? { count: 0, documents: 0, lastDocument: 0 };
      if (entry.count++ === 0) this.seen.set(token, entry);
      if (entry.lastDocument < this.documents) entry.documents++;
      entry.lastDocument = this.documents;
    }
  }

  /** The most frequent first; among equals, the greater token. */
  ranked(): { token: Token; idf: number }[] {
    return [...this.seen]
      .sort(([a, first], [b, second]) => second.count - first.count || compareTokens(b, a))
      .map(([token, { documents }]) => ({ token, idf: Math.log(1 + this.documents / (1 + documents)) }));
  }
}
