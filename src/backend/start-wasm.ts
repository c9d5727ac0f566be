import { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import glue from '@tensorflow/tfjs-backend-wasm/wasm-out/tfjs-backend-wasm.js';
import * as tf from '@tensorflow/tfjs-core';
import { decodeBase64 } from './base64.js';
import { TFJS_WASM } from './generated/tfjs-wasm.js';

type Runtime = BackendWasm['wasm'];
type Instantiate = (imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void) => void;
const createRuntime = glue as unknown as (options: { instantiateWasm: Instantiate }) => Promise<Runtime>;

/** Emscripten adds handlers to the process that change how the user's own uncaught errors are reported. */
function withoutProcessHandlers<Result>(run: () => Result): Result {
  const emitter: NodeJS.EventEmitter | undefined = globalThis.process;
  if (!emitter?.listeners) return run();
  const events = ['uncaughtException', 'unhandledRejection'];
  const before = new Set(events.flatMap((event) => emitter.listeners(event)));
  const result = run();
  for (const event of events) {
    for (const added of emitter.listeners(event).filter((listener) => !before.has(listener))) {
      emitter.removeListener(event, added as () => void);
    }
  }
  return result;
}

function loadRuntime(): Promise<Runtime> {
  return new Promise((resolve, reject) => {
    const instantiateWasm: Instantiate = (imports, done) => {
      WebAssembly.instantiate(decodeBase64(TFJS_WASM), imports).then(({ instance }) => done(instance), reject);
    };
    withoutProcessHandlers(() => createRuntime({ instantiateWasm })).then(resolve, reject);
  });
}

/** Makes the wasm backend from the embedded binary. The active backend goes on working meanwhile, and stays active. */
export async function startWasm(): Promise<void> {
  const { registry } = tf.engine();
  if (registry.wasm) return;
  const runtime = await loadRuntime();
  const exported = runtime as unknown as Record<string, never>;
  runtime.tfjs = {
    init: exported._init,
    initWithThreadsCount: exported._init_with_threads_count,
    getThreadsCount: exported._get_threads_count,
    registerTensor: exported._register_tensor,
    disposeData: exported._dispose_data,
    dispose: exported._dispose,
  };
  registry.wasm ??= new BackendWasm(runtime);
}
