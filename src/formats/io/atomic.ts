import { nodeModule } from '../../common/node.js';
import { type Content, checkWritten, type Output } from './content.js';
import { fileError, releaseFile } from './file-source.js';

const BUFFER_BYTES = 2 ** 18;
const LONGEST_WRITE = 2 ** 30;

const temporaryName = (name: string): string => `${name.slice(0, 100)}.${Math.random().toString(36).slice(2, 10)}.tmp`;

function writeNewFile(path: string, content: Content): void {
  const fs = nodeModule('node:fs');
  const descriptor = fs.openSync(path, 'wx');
  const writeAt = (position: number, bytes: Uint8Array): void => {
    for (let done = 0; done < bytes.length; ) {
      done += fs.writeSync(descriptor, bytes, done, Math.min(bytes.length - done, LONGEST_WRITE), position + done);
    }
  };
  const buffer = new Uint8Array(Math.min(BUFFER_BYTES, content.size));
  let written = 0;
  let held = 0;
  const emit = (bytes: Uint8Array): void => {
    writeAt(written, bytes);
    written += bytes.length;
  };
  const flush = (): void => {
    emit(buffer.subarray(0, held));
    held = 0;
  };
  try {
    content.writeTo({
      write: (bytes) => {
        if (held + bytes.length > buffer.length) flush();
        if (bytes.length > buffer.length) return emit(bytes);
        buffer.set(bytes, held);
        held += bytes.length;
      },
      patch: (position, bytes) => {
        flush();
        writeAt(position, bytes);
      },
    });
    flush();
    checkWritten(content, written);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The temporary files of one save, in the folder of its target. */
class Staging {
  private readonly fs = nodeModule('node:fs');
  private readonly paths = nodeModule('node:path');
  /** Those that no file in place depends on. */
  readonly disposable = new Set<string>();

  constructor(private readonly folder: string) {}

  pathOf(name: string): string {
    return this.paths.join(this.folder, name);
  }

  stage(name: string, content: Content): string {
    const temporary = this.reserve(name);
    writeNewFile(this.pathOf(temporary), content);
    return temporary;
  }

  duplicate(name: string): string {
    const temporary = this.reserve(name);
    try {
      this.fs.linkSync(this.pathOf(name), this.pathOf(temporary));
    } catch {
      this.fs.copyFileSync(this.pathOf(name), this.pathOf(temporary));
    }
    return temporary;
  }

  commit(temporary: string, name: string): void {
    const old = this.fs.statSync(this.pathOf(name), { throwIfNoEntry: false });
    if (old?.isFile()) this.fs.chmodSync(this.pathOf(temporary), old.mode & 0o777);
    releaseFile(this.pathOf(name));
    this.fs.renameSync(this.pathOf(temporary), this.pathOf(name));
  }

  clear(): void {
    for (const name of this.disposable) this.fs.rmSync(this.pathOf(name), { force: true });
  }

  private reserve(name: string): string {
    const temporary = temporaryName(name);
    this.disposable.add(temporary);
    return temporary;
  }
}

function replace(staging: Staging, mainName: string, { main, companions = new Map() }: Output): void {
  const fs = nodeModule('node:fs');
  const staged = new Map([...companions].map(([name, content]) => [name, staging.stage(name, content)]));
  const stagedMain = staging.stage(
    mainName,
    main((name) => name),
  );
  const exists = (name: string): boolean => fs.existsSync(staging.pathOf(name));
  const bridge: string[] = [];
  if (exists(mainName) && [...staged.keys()].some(exists)) {
    // The old main file names companions that are about to change. So first switch to one that names the temporary
    // companions: whenever the process dies, the files in place are a whole model.
    const interim = new Map([...staged].map(([name, temporary]) => [name, staging.duplicate(temporary)]));
    const interimMain = main((name) => interim.get(name) ?? name);
    staging.commit(staging.stage(mainName, interimMain), mainName);
    bridge.push(...interim.values());
    for (const name of bridge) staging.disposable.delete(name);
  }
  for (const [name, temporary] of staged) staging.commit(temporary, name);
  staging.commit(stagedMain, mainName);
  for (const name of bridge) staging.disposable.add(name);
}

/** Writes temporary siblings and renames them, so that a failed or killed save leaves a whole model in place. */
export function writeAtomically(path: string, output: Output): void {
  const fs = nodeModule('node:fs');
  const { basename, dirname } = nodeModule('node:path');
  try {
    // A link stays a link, and its target is replaced. Companions belong beside the name that readers will use.
    const target = fs.existsSync(path) && !output.companions?.size ? fs.realpathSync(path) : path;
    if (fs.statSync(target, { throwIfNoEntry: false })?.isFile() === false) {
      throw new Error('a folder or a device has that name');
    }
    fs.mkdirSync(dirname(target), { recursive: true });
    const staging = new Staging(dirname(target));
    try {
      replace(staging, basename(target), output);
    } finally {
      staging.clear();
    }
  } catch (error) {
    throw fileError(error, 'write', path);
  }
}
