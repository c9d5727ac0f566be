import { execFile } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import * as tf from '@tensorflow/tfjs-core';
import { inTemporaryFolder, type KerasJob, type KerasResult } from '../support/keras-process.js';

/** A fresh process that has only stock TensorFlow.js loads each model.json and predicts. */
export function predictInStockTfjs(jobs: KerasJob[], backend = 'cpu'): Promise<KerasResult[]> {
  return inTemporaryFolder(async (folder) => {
    const [jobsFile, resultsFile] = [join(folder, 'jobs.json'), join(folder, 'results.json')];
    await writeFile(jobsFile, JSON.stringify(jobs));
    const script = fileURLToPath(new URL('stock-process.mjs', import.meta.url));
    await promisify(execFile)(process.execPath, [script, jobsFile, resultsFile, backend], { maxBuffer: 2 ** 26 });
    return JSON.parse(await readFile(resultsFile, 'utf8'));
  });
}

/** What `model.save` gives an IO handler. */
export async function artifactsOf(
  model: { save(handler: tf.io.IOHandler, config?: object): Promise<unknown> },
  config?: tf.io.SaveConfig,
): Promise<tf.io.ModelArtifacts> {
  let saved: tf.io.ModelArtifacts = {};
  await model.save(
    tf.io.withSaveHandler(async (artifacts) => {
      saved = artifacts;
      return { modelArtifactsInfo: tf.io.getModelArtifactsInfoForJSON(artifacts) };
    }),
    config,
  );
  return saved;
}
