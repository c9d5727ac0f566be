import { readdirSync, readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { expect, it } from 'vitest';
import { declarationOf } from '../../src/config/catalog.js';
import { layersOf, readModel } from '../../src/entries/document.js';

const schemas = readdirSync('schemas').map((name) => JSON.parse(readFileSync(`schemas/${name}`, 'utf8')));
const ajv = new Ajv({ schemas, strict: false });
const validatorOf = (key) => ajv.getSchema(`classes.schema.json#/definitions/${key}`);

it('the shipped schemas accept the layers that Keras wrote', async () => {
  const files = readdirSync('test/fixtures/models', { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.keras'),
  );
  const refused = new Set();
  let checked = 0;
  for (const file of files) {
    for (const { entry } of layersOf(await readModel(`test/fixtures/models/${file}`))) {
      const { kind, name } = declarationOf(entry, 'layer') ?? {};
      if (!name) continue;
      const validate = validatorOf(`${kind}.${name}`);
      if (!validate(entry.config)) refused.add(`${file}: ${name}${ajv.errorsText(validate.errors)}`);
      checked++;
    }
  }
  expect([...refused]).toEqual([]);
  expect(checked).toBeGreaterThan(500);
});

it('the shipped schemas refuse a wrong, missing or unknown key', () => {
  const configs = [{ units: 2 }, { units: 'two' }, {}, { units: 2, unit: 2 }];
  expect(configs.map((config) => validatorOf('layer.Dense')(config))).toEqual([true, false, false, false]);
});
