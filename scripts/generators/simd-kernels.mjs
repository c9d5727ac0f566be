// Compiles the AssemblyScript in kernels/ and embeds the binary in a module, with the types of its functions.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const folder = new URL('../../kernels/', import.meta.url);
const target = new URL('../../src/backend/generated/simd-kernels.ts', import.meta.url);
const sources = readdirSync(folder).map((name) => readFileSync(new URL(name, folder), 'utf8'));
const hash = createHash('sha256').update(sources.join() + readFileSync(new URL(import.meta.url)));
const stamp = `// Generated from kernels/ (${hash.digest('hex')}).`;

async function compile() {
  const { default: asc } = await import('assemblyscript/asc');
  const outputs = new Map();
  const flags = '-O3 --noAssert --runtime stub --enable simd --importMemory --noExportMemory -o k.wasm -t k.wat';
  const { error, stderr } = await asc.main(['index.ts', '--baseDir', fileURLToPath(folder), ...flags.split(' ')], {
    writeFile: (name, contents) => outputs.set(name, contents),
  });
  if (error) throw new Error(`The SIMD kernels do not compile:\n${stderr}`);
  if (outputs.get('k.wat').includes('(data ')) throw new Error("Static data would overwrite tfjs's own memory");
  return outputs.get('k.wasm');
}

function signatureOf({ name }) {
  const [, parameters, result] = sources.join().match(new RegExp(`export function ${name}\\(([^)]*)\\): (\\w+)`));
  const typed = parameters.replace(/: (\w+)/g, (_, type) => (type === 'bool' ? ': boolean' : ': number'));
  return `  ${name}(${typed.replace(/\s+/g, ' ').trim()}): ${result === 'void' ? 'void' : 'number'};`;
}

if (!existsSync(target) || !readFileSync(target, 'utf8').startsWith(stamp)) {
  const binary = await compile();
  const signatures = WebAssembly.Module.exports(new WebAssembly.Module(binary)).map(signatureOf);
  const embedded = `export const SIMD_KERNELS: string = '${Buffer.from(binary).toString('base64')}';`;
  mkdirSync(new URL('.', target), { recursive: true });
  writeFileSync(target, [stamp, 'export interface SimdFunctions {', ...signatures, '}', embedded, ''].join('\n'));
}
