import { KerasmithError } from '../../common/errors.js';
import type { Batch, BatchSource } from './batch.js';

/** Cuts a source into epochs: one pass each, or a fixed number of steps that go on where the last epoch ended. */
export class Epochs {
  readonly steps: number | undefined;
  private pass: ReturnType<BatchSource['pass']> | undefined;

  /** Without `wrapsAround`, an epoch of `fixedSteps` ends early when the source does. */
  constructor(
    readonly source: BatchSource,
    private readonly fixedSteps?: number,
    private readonly wrapsAround = false,
  ) {
    this.steps = fixedSteps ?? source.steps;
  }

  /** The batch for the given step of an epoch, or undefined at its end. */
  async next(step: number): Promise<Batch | undefined> {
    if (step === this.fixedSteps) return undefined;
    const wraps = this.wrapsAround && this.fixedSteps !== undefined;
    const batch = (await this.take()) ?? (wraps ? await this.take() : undefined);
    if (batch || step > 0) return batch;
    throw new KerasmithError('INVALID_DATA', 'The dataset gave no batches', {
      remedy: 'An iterator can be read only once. For several epochs, pass a function that returns a new one.',
    });
  }

  /** Ends the current pass, so that the next starts from the beginning. */
  async close(): Promise<void> {
    const { pass } = this;
    this.pass = undefined;
    await pass?.return();
  }

  private async take(): Promise<Batch | undefined> {
    this.pass ??= this.source.pass();
    const { done, value } = await this.pass.next();
    if (done) this.pass = undefined;
    return value ?? undefined;
  }
}
