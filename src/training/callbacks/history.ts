import { History as StockHistory } from '@tensorflow/tfjs-layers';
import { withTfjsNames } from '../logs.js';

/** What `fit` returns: the logs of each epoch, by name. */
export class History extends StockHistory {
  override epoch: number[] = [];
  override history: Record<string, number[]> = {};

  override async onEpochEnd(...args: Parameters<StockHistory['onEpochEnd']>): Promise<void> {
    await super.onEpochEnd(...args);
    withTfjsNames(this.history);
  }
}
