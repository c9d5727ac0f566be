import { type ChildProcess, fork } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type ErrorCode, KerasmithError } from '../../common/errors.js';
import { pluginModules } from '../../registry/plugin-modules.js';
import type { SearchSource } from '../search.js';
import { type Executor, withinLimit } from './executor.js';
import type { Job, Outcome } from './job.js';

/** Wrapped in a key of our own, since an objective may send messages too. */
export type Reply = { kerasmith: Answer };
type Answer = 'ready' | Outcome | { refusal: { code: ErrorCode; message: string } };
export type Request = { source: SearchSource } | { job: Job };

const ENTRY = 'trial-process.js';

/** The folder of the built entry points. */
export function distDirectory(): string {
  return join(dirname(createRequire(import.meta.url).resolve('kerasmith/package.json')), 'dist');
}

export const isTrialProcess = (): boolean => process.argv[1] === join(distDirectory(), ENTRY);

/** Node's options for the child: loaders and memory limits carry over, but a debugger's port or `--eval` must not. */
export function inheritedOptions(): string[] {
  const carried =
    /^(--(import|require|loader|experimental-[\w-]+|max-[\w-]+|enable-source-maps|conditions|no-warnings)|-r)(=|$)/;
  const takesValue = /^(--(import|require|(experimental-)?loader|conditions)|-r)$/;
  return process.execArgv.filter((option, at, all) => carried.test(option) || takesValue.test(all[at - 1] ?? ''));
}

/** A child process that has loaded the search, and runs one job at a time. */
class TrialProcess {
  private readonly child: ChildProcess;
  private readonly ended: Promise<void>;
  private readonly loading: Promise<Answer>;
  private listener: ((answer: Answer) => void) | undefined;
  private death: Outcome | undefined;

  constructor(source: SearchSource) {
    // Its standard output goes to standard error, which keeps ours for results.
    const stdio = ['ignore', 2, 2, 'ipc'] as const;
    this.child = fork(join(distDirectory(), ENTRY), pluginModules, {
      serialization: 'advanced',
      stdio: [...stdio],
      execArgv: inheritedOptions(),
    });
    this.child.on('message', (reply: Reply | null) => reply?.kerasmith && this.listener?.(reply.kerasmith));
    this.ended = new Promise((resolve) => {
      const end = (cause: string): void => {
        this.death ??= { fault: { kind: 'lost', message: `The trial's process ended (${cause})` } };
        this.listener?.(this.death);
        resolve();
      };
      this.child.on('error', (error) => end(error.message));
      this.child.on('exit', (code, signal) => end(signal ?? `exit code ${code}`));
    });
    this.loading = this.request({ source });
  }

  get alive(): boolean {
    return !this.death && !this.child.killed;
  }

  /** The job's time limit starts once the module is loaded. */
  async run(job: Job): Promise<Outcome> {
    const loaded = await this.loading;
    if (loaded !== 'ready' && 'refusal' in loaded) {
      await this.stop();
      throw new KerasmithError(loaded.refusal.code, loaded.refusal.message);
    }
    const outcome = await withinLimit(job, this.request({ job }) as Promise<Outcome>);
    if (outcome.fault?.kind === 'timeout') await this.stop();
    return outcome;
  }

  stop(): Promise<void> {
    this.child.kill('SIGKILL');
    return this.ended;
  }

  private request(request: Request): Promise<Answer> {
    return new Promise((resolve) => {
      this.listener = resolve;
      if (this.death) resolve(this.death);
      else this.child.send(request, (error) => error && this.child.kill('SIGKILL'));
    });
  }
}

/** Runs jobs in child processes, which are started as needed and used again. They never touch the store. */
export function processExecutor(source: SearchSource, concurrency: number): Executor & { close(): Promise<void> } {
  const all = new Set<TrialProcess>();
  const idle: TrialProcess[] = [];
  return {
    concurrency,
    run: async (job) => {
      for (const each of all) if (!each.alive) all.delete(each);
      let child = idle.pop();
      while (child && !child.alive) child = idle.pop();
      child ??= new TrialProcess(source);
      all.add(child);
      const outcome = await child.run(job);
      idle.push(child);
      return outcome;
    },
    close: async () => void (await Promise.all([...all].map((child) => child.stop()))),
  };
}
