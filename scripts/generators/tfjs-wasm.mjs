// Embeds tfjs's WebAssembly binary in a module, so that no bundler or server has to be told where it is.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const binary = createRequire(import.meta.url).resolve('@tensorflow/tfjs-backend-wasm/dist/tfjs-backend-wasm-simd.wasm');
const target = new URL('../../src/backend/generated/tfjs-wasm.ts', import.meta.url);
const text = `/*! tfjs-backend-wasm-simd.wasm, Copyright Google LLC, Apache License 2.0 */
export const TFJS_WASM: string = '${readFileSync(binary).toString('base64')}';
`;

if (!existsSync(target) || readFileSync(target, 'utf8') !== text) {
  mkdirSync(new URL('.', target), { recursive: true });
  writeFileSync(target, text);
}
