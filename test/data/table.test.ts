import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { setWarningHandler } from '../../src/common/warnings.js';
import { parseTable, readTable, tableFrom } from '../../src/data/table/read-table.js';
import { splitTable } from '../../src/data/table/split.js';
import { formatCsv } from '../../src/data/table/write-csv.js';

const CLEAN = 'town,area,price\nMünster,1250.5,-3\n"Aix, old",80,1200000\nLund,,7\n';
const ROWS = [
  { town: 'Münster', area: 1250.5, price: -3 },
  { town: 'Aix, old', area: 80, price: 1200000 },
  { town: 'Lund', area: null, price: 7 },
];
const folder = mkdtempSync(join(tmpdir(), 'table-'));
let warnings: string[];
beforeEach(() => {
  warnings = [];
  setWarningHandler((message) => warnings.push(message));
});
afterAll(() => rmSync(folder, { recursive: true }));

describe('files as people save them', () => {
  it.each<[string, string | Uint8Array, RegExp?]>([
    ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
    ['old Mac line ends', CLEAN.replaceAll('\n', '\r')],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['UTF-16, big-endian and unmarked', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(CLEAN, 'latin1'), /line 2.*Windows-1252/],
    ['decomposed accents', CLEAN.normalize('NFD')],
    ['gzip', gzipSync(CLEAN)],
    ['semicolons', 'sep=;\ntown;area;price\nMünster;1.250,5;−3\nAix, old;80;1.200.000\nLund;n/a;7'],
    ['tabs', 'town\tarea\tprice\nMünster\t1\u00a0250,5\t3-\nAix, old\t80\t1 200 000\nLund\t#DIV/0!\t7'],
    ['money', 'town,area,price\nMünster,"1,250.5",($3)\n"Aix, old",80,"$1,200,000"\nLund,-,$7', /unit "\$"/],
    ['spaces', 'town , area, price,\n\n Münster, 1250.5, -3,\n "Aix, old" , 80, 1200000,\nLund, NA, 7,\n,,,'],
    ['a title', `Sales 2024,,\nExported,today\n\n${CLEAN}`, /row 4.*header/],
    ['units', CLEAN.replace('price\n', 'price\n,m²,€\n').replace(',,7', ',NA,7'), /row 2.*units/],
    ['totals', `${CLEAN}Total,1330.5,1200004\n`, /row 5.*totals/],
    ['JSON', JSON.stringify({ count: 3, items: ROWS })],
    ['JSON Lines', ROWS.map((row) => JSON.stringify(row).replace('null', 'NaN')).join('\n')],
    ['pandas split JSON', JSON.stringify({ columns: Object.keys(ROWS[0]), data: ROWS.map(Object.values) })],
  ])('%s', async (_, content, warning) => {
    const file = join(folder, 'table.txt');
    writeFileSync(file, content);
    expect((await readTable(file)).toObjects()).toEqual(ROWS);
    expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  it('reads the signs that Windows-1252 has beyond Latin-1', async () => {
    expect((await readTable(Buffer.from('a\nx \x80 y\n', 'latin1'))).values('a')).toEqual(['x € y']);
  });

  it('keeps quoted line breaks and letters whole across blocks', async () => {
    const notes = Array.from({ length: 9000 }, (_, row) => `é "${row}",\n😀 end`);
    const text = formatCsv(tableFrom({ notes, n: notes.map((_, row) => row) })).replaceAll('\n', '\r\n');
    const table = await readTable(new Blob([text]));
    expect(table.values('notes')).toEqual(notes);
    expect(table.locate(8999)).toBe('row 9001');
  });
});

describe('ambiguous files', () => {
  it.each([
    ['a;b\nx;1.234\ny;5', /"1.234" may have a decimal mark.*row 2, column "b".*"decimal"/, { decimal: ',' }, [1234, 5]],
    ['b\n1\n2\nten\n4', /"ten" is not a number.*row 4, column "b"/, { missing: ['ten'] }, [1, 2, null, 4]],
    ['a,b\n1,2\n3\n5,6', /1 cell, but there are 2.*row 3, column "b"/, { fill: true }, [2, null, 6]],
    ['5,1.5\n3,2.5', /no header.*row 1/, { names: ['a', 'b'] }, [1.5, 2.5]],
    ['a;b\nx;1,5\ny;2.5', /"1,5" is not a number with "."/, { types: { B: 'text' } }, ['1,5', '2.5']],
  ] as const)('%j is refused until an option settles it', (text, message, options, values) => {
    expect(() => parseTable(text)).toThrow(message);
    expect(parseTable(text, options).values('b')).toEqual(values);
  });

  it('asks for a code page that is not Western', async () => {
    const bytes = Buffer.from('city\n\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1');
    await expect(readTable(bytes)).rejects.toThrow(/line 2.*"encoding"/);
    expect((await readTable(bytes, { encoding: 'windows-1251' })).values('city')).toEqual(['Москва']);
  });

  it.each([
    ['a,b\n1,"x\n2,y\n', /never closed.*row 2/],
    ['a,b\n1,2\n3,4\n5,6,7\n', /3 cells.*row 4/],
    ['a,a\n1,2\n', /"a" fits columns 1 .* and 2/],
    ['{"a":1}\n{"a":}\n', /not valid JSON.*line 2/],
    ['[{"a":[1]}]', /holds \[1\].*row 1, column "a"/],
    ['<!DOCTYPE html>', /web page/],
    ['', /empty/],
  ])('refuses %j', (text, message) => expect(() => parseTable(text)).toThrow(message));
});

describe('types', () => {
  it('keeps codes and categories as text', () => {
    const table = parseTable('zip,kids,veneer\n007,0,None\n120,3+,Stone\n120,1,NA\n5,3+,None\n6,2,None');
    expect(table.toObjects()[0]).toEqual({ zip: '007', kids: '0', veneer: 'None' });
    expect(table.values('veneer')[2]).toBeNull();
  });

  it('never rounds an integer silently', () => {
    const id = '9007199254740993';
    for (const table of [parseTable(`id\n${id}`), parseTable(`[{"id":${id}}]`), tableFrom({ id: [BigInt(id)] })]) {
      expect(table.values('id')).toEqual([id]);
    }
    expect(warnings).toHaveLength(3);
    expect(() => parseTable(`id\n${id}`, { types: { id: 'number' } })).toThrow(/more digits.*row 2/);
  });

  it('reads a new file as the first was read', () => {
    const schema = parseTable('Zip Code,region,size\n007,NA,1\nA12,EU,2', { missing: [] }).schema();
    const table = parseTable('note,SIZE,zip_code,Region\nabout 5,n/a,007,NA\n,3,7,eu\n,4,12,null', { schema });
    expect(table.toObjects()).toEqual([
      { 'Zip Code': '007', region: 'NA', size: null },
      { 'Zip Code': '007', region: 'EU', size: 3 },
      { 'Zip Code': '12', region: null, size: 4 },
    ]);
    expect(() => parseTable('size\n1', { schema })).toThrow(/no column "Zip Code", "region"/);
  });
});

describe('Table', () => {
  it('comes from objects, columns and matrices alike', () => {
    const names = Object.keys(ROWS[0]);
    const columns = {
      town: ROWS.map(({ town }) => town),
      area: Float32Array.of(1250.5, 80, NaN),
      price: [-3, 12e5, 7],
    };
    for (const table of [tableFrom(ROWS), tableFrom(columns), tableFrom(ROWS.map(Object.values), { names })]) {
      expect(table.toObjects()).toEqual(ROWS);
    }
    expect(() => tableFrom({ a: [1], b: [] })).toThrow(/"b" has 0 values/);
  });

  it('selects columns and takes rows, with only the levels that remain', () => {
    const table = parseTable(CLEAN).take([2, 0]).select([' TOWN']);
    expect(table.column('town')).toMatchObject({ levels: ['Lund', 'Münster'], codes: Int32Array.of(0, 1) });
    expect(table.locate(0, 'town')).toBe('row 4, column "town"');
    expect(() => table.column('twon')).toThrow(/no column "twon"/);
    expect(() => table.take([2])).toThrow(/no row at index 2/);
  });

  it('splits by seed, and evenly over strata', () => {
    const ids = Array.from({ length: 100 }, (_, id) => id);
    const table = tableFrom({ id: ids, kind: ids.map((id) => (id < 10 ? 'rare' : 'common')) });
    const [first, again, other] = [1, 1, 2].map((seed) => splitTable(table, { stratify: 'kind', seed }));
    expect(first.test.values('kind').filter((kind) => kind === 'rare')).toHaveLength(2);
    expect(new Set([...first.train.values('id'), ...first.test.values('id')])).toEqual(new Set(ids));
    expect([first.train.rowCount, first.test.rowCount]).toEqual([80, 20]);
    expect(again.test.values('id')).toEqual(first.test.values('id'));
    expect(other.test.values('id')).not.toEqual(first.test.values('id'));
  });

  it('writes CSV in which text is no formula', () => {
    const table = tableFrom({ '=a': ['=1+1', '@x', '-2', 'x;=y', '-a"', null], n: [-1, 2, 3, 4, null, null] });
    expect(formatCsv(table)).toBe(`'=a,n\n'=1+1,-1\n'@x,2\n-2,3\n"x;=y",4\n"'-a""",\nNA,NA\n`);
  });
});
