import { writeModel } from '../../formats/write-model.js';
import type { Model } from '../../models/model.js';
import { describeModel } from '../../saving/describe-model.js';

/** A `.keras` file with the compile settings but not the optimizer's state, which is twice the size of the weights. */
export function snapshotOf(model: Model): Promise<Uint8Array> {
  const document = describeModel(model);
  document.state?.children.delete('optimizer');
  return writeModel(document);
}
