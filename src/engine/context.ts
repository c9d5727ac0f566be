import * as tf from '@tensorflow/tfjs-core';

/** What every layer of the call under way shares. Calls are synchronous, so one record serves the process. */
export const callContext: {
  /** How many layer calls are open. */
  depth: number;
  training: boolean | undefined;
  /** The call only finds out shapes, on zeros, and must change no state. */
  probing: boolean;
  /** Where `addLoss` puts its tensors, while a train or test step listens. */
  losses: tf.Tensor[] | undefined;
  /** Stands for the innermost graph that is being computed. */
  graphRun?: object;
} = { depth: 0, training: undefined, probing: false, losses: undefined };

/** Runs a forward pass and also gives the scalars that its layers passed to `addLoss`. Call it inside a `tf.tidy`. */
export function collectLosses<Result>(forward: () => Result): { result: Result; losses: tf.Tensor[] } {
  const outer = callContext.losses;
  const kept: tf.Tensor[] = [];
  callContext.losses = kept;
  try {
    const result = forward();
    return { result, losses: kept.map((loss) => tf.clone(loss)) };
  } finally {
    callContext.losses = outer;
    for (const loss of kept) loss.dispose();
  }
}

export function recordLoss(loss: tf.Tensor): void {
  if (!callContext.probing) callContext.losses?.push(tf.keep(tf.sum(loss)));
}
