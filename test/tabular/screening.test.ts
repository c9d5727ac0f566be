import { expect, it } from 'vitest';
import { tableFrom } from '../../src/entries/data.js';
import { codeColumnsOf, usualSpec } from '../../src/tabular/screening.js';

it('gives a column of a few small whole numbers indicators as well', () => {
  const table = tableFrom({
    pain: [4, 1, null, 2],
    flag: [0, 1, 1, 0],
    dose: [0.5, 1, 2, 2],
    year: [2001, 2002, 2003, 2001],
  });
  expect(codeColumnsOf(table)).toEqual([['pain', [2, 4]]]);
  const [plain, coded] = [[], codeColumnsOf(table)].map((codes) => usualSpec(10, codes).fit(table).featureNames.length);
  expect(coded - plain).toBe(3);
});
