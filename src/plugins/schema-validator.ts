import { KerasmithError, wrapError } from '../common/errors.js';
import { optionalNodeModule } from '../common/node.js';
import type { ConfigValidator } from '../registry/plugin.js';

type AjvClass = new (options: object) => { compile(schema: object): ConfigValidator };

function compile(schema: object, subject: string): ConfigValidator {
  const modules = optionalNodeModule('node:module');
  if (!modules) {
    throw new KerasmithError('UNSUPPORTED', `The JSON Schema of ${subject} cannot be compiled in a browser`, {
      remedy: 'Give the class `static fields`, or give the plugin a validator that ajv has compiled ahead of time.',
    });
  }
  try {
    const Ajv: AjvClass = modules.createRequire(import.meta.url)('ajv');
    return new Ajv({ strictNumbers: false, allowUnionTypes: true, logger: false }).compile(schema);
  } catch (error) {
    throw wrapError(error, 'INVALID_ARGUMENT', `The schema of ${subject} is not valid`);
  }
}

/** ajv takes a while to load and needs eval, so a schema is compiled only when a config meets it. */
export function lazyValidator(schema: object, subject: string): () => ConfigValidator {
  let validator = typeof schema === 'function' ? (schema as ConfigValidator) : undefined;
  return () => {
    validator ??= compile(schema, subject);
    return validator;
  };
}
