import { nodeModule, optionalNodeModule } from '../common/node.js';

const PACKAGE = '@tensorflow/tfjs-node';

export function isTensorflowInstalled(): boolean {
  try {
    return Boolean(
      optionalNodeModule('node:module')
        ?.createRequire(import.meta.url)
        .resolve(PACKAGE),
    );
  } catch {
    return false;
  }
}

/** tfjs-node calls two functions that Node 22 warns about and Node 23 removed. */
export function restoreNodeUtilities(): void {
  Object.assign(nodeModule('node:util'), {
    isArray: Array.isArray,
    isNullOrUndefined: (value: unknown) => value === null || value === undefined,
  });
}

/** Loads tfjs-node, which makes itself the active backend. */
export function loadTensorflow(): void {
  const require = nodeModule('node:module').createRequire(import.meta.url);
  process.env.TF_CPP_MIN_LOG_LEVEL ??= '3';
  require(PACKAGE);
}
