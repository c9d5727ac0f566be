import { type Logs, report } from './logs.js';

const BAR_WIDTH = 20;
const REDRAW_MS = 100;

/** 0 is silent, 1 a live bar on a terminal and a line an epoch elsewhere, 2 a line an epoch. `auto` needs a terminal. */
export type Verbosity = 'auto' | 0 | 1 | 2 | boolean;

const showNumber = (value: number): string =>
  value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(2) : value.toFixed(4);
const showTime = (ms: number): string => (ms < 1000 ? `${ms.toFixed(0)}ms` : `${(ms / 1000).toFixed(1)}s`);
const showLogs = (logs: Logs): string[] =>
  Object.entries(logs)
    .filter(([name, value]) => typeof value === 'number' && !name.endsWith(']'))
    .map(([name, value]) => `${name}: ${showNumber(value)}`);

/** Shows how far an epoch or an evaluation has come. */
export class ProgressBar {
  private readonly started = performance.now();
  private readonly terminal: NodeJS.WriteStream | undefined;
  private readonly isShown: boolean;
  private drawn = 0;
  private done = 0;

  constructor(
    private readonly title: string,
    private readonly steps: number | undefined,
    verbose: Verbosity,
  ) {
    const stream = globalThis.process?.stderr;
    this.isShown = verbose === 'auto' ? Boolean(stream?.isTTY) : Boolean(verbose);
    this.terminal = this.isShown && verbose !== 2 && stream?.isTTY ? stream : undefined;
  }

  advance(logs: Logs): void {
    this.done++;
    if (!this.terminal || performance.now() - this.drawn < REDRAW_MS) return;
    this.drawn = performance.now();
    const line = [this.title, this.position(), ...showLogs(logs)].join(' - ');
    this.terminal.write(`\r\x1b[K${line.slice(0, (this.terminal.columns || 80) - 1)}`);
  }

  finish(logs: Logs): void {
    if (!this.isShown) return;
    const pace = `${this.done} ${this.done === 1 ? 'step' : 'steps'} in ${showTime(performance.now() - this.started)}`;
    report([this.title, pace, ...showLogs(logs)].join(' - '));
  }

  private position(): string {
    const { done, steps } = this;
    const elapsed = performance.now() - this.started;
    if (!steps || done > steps) return `${done} steps in ${showTime(elapsed)}`;
    const bar = '━'.repeat(Math.round((BAR_WIDTH * done) / steps)).padEnd(BAR_WIDTH, '·');
    return `${done}/${steps} ${bar} ${showTime((elapsed / done) * (steps - done))} left`;
  }
}
