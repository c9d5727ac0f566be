import { cloneJson } from '../../config/json.js';
import type { KerasObjectConfig } from '../../config/object-config.js';
import { resolveLimits } from '../../document/limits.js';
import type { ObjectState } from '../../document/model-document.js';
import { detectFormat } from '../detect.js';
import { Progress } from '../io/download.js';
import { type ModelSource, openSource } from '../io/open-source.js';
import { readModel } from '../read-model.js';
import { positionLayerStates } from './by-position.js';
import { matchWeights, type ReadWeightsOptions, readWeights } from './read.js';

async function needsOwnArchitecture(source: ModelSource, { limits }: ReadWeightsOptions): Promise<boolean> {
  const context = { limits: resolveLimits(limits), progress: new Progress(undefined) };
  const { format } = await detectFormat(await openSource(source, context), context);
  return format === 'tfjs' || format === 'savedmodel';
}

/** As `readWeights`, but also from the formats whose weights can be placed only by their own architecture. */
export async function readAnyWeights(
  source: ModelSource,
  config: KerasObjectConfig,
  options: ReadWeightsOptions,
): Promise<ObjectState> {
  try {
    return await readWeights(source, config, options);
  } catch (error) {
    if (!(await needsOwnArchitecture(source, options).catch(() => false))) throw error;
    const document = await readModel(source, options);
    if (!document.state) throw error;
    return matchWeights(config, positionLayerStates(cloneJson(document.config), document.state).state);
  }
}
