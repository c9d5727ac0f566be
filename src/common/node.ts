import { KerasmithError } from './errors.js';

interface BuiltIns {
  'node:async_hooks': typeof import('node:async_hooks');
  'node:fs': typeof import('node:fs');
  'node:module': typeof import('node:module');
  'node:os': typeof import('node:os');
  'node:path': typeof import('node:path');
  'node:url': typeof import('node:url');
  'node:util': typeof import('node:util');
  'node:worker_threads': typeof import('node:worker_threads');
  'node:zlib': typeof import('node:zlib');
}

/** A module of Node's, or undefined in a browser. Unlike an import, this leaves nothing for a bundler to trip on. */
export function optionalNodeModule<Name extends keyof BuiltIns>(name: Name): BuiltIns[Name] | undefined {
  return globalThis.process?.getBuiltinModule?.(name) as BuiltIns[Name] | undefined;
}

export function nodeModule<Name extends keyof BuiltIns>(name: Name): BuiltIns[Name] {
  const found = optionalNodeModule(name);
  if (found) return found;
  throw new KerasmithError('UNSUPPORTED', 'File paths work only in Node 20.19 and later', {
    remedy: 'In a browser, use a URL, a Blob or bytes.',
  });
}
