import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { inProject } from '../support/project.js';

const pages = ['README.md', 'CONTRIBUTING.md', ...readdirSync('docs').map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith('.md'),
);

describe.each(pages)('%s', (page) => {
  const text = readFileSync(page, 'utf8');
  const examples = Array.from(text.matchAll(/^```js\n(.*?)^```$/gms), (match) => ({
    line: text.slice(0, match.index).split('\n').length,
    source: match[1],
  }));

  it('links only to files that exist', () => {
    const targets = Array.from(
      text.replace(/^```.*?^```$/gms, '').matchAll(/\]\((?!https?:)([^)#]+)/g),
      (match) => match[1],
    );
    expect(targets.filter((target) => !existsSync(join(dirname(page), target)))).toEqual([]);
  });

  it.concurrent.for(examples)('runs the example at line $line', ({ source }, { expect }) =>
    inProject(async (folder, node) => {
      writeFileSync(join(folder, 'example.mjs'), source);
      const { code, stderr } = await node('example.mjs');
      expect(code, stderr).toBe(0);
    }),
  );
});
