// Loaded with --import before the script of a run.
import { messageOf } from '../common/errors.js';
import { enterRun, runSettings, updateCurrentRun } from '../tune/runs/current-run.js';

enterRun();
const settings = runSettings();
if (settings) {
  process.on('uncaughtExceptionMonitor', (error) =>
    updateCurrentRun(() => ({ error: { message: messageOf(error), stack: error?.stack } })),
  );
  // Nobody would finish the record of a run whose parent has died.
  process.on('disconnect', () => process.exit(1));
  process.channel?.unref();
  (await import('../tune/runs/watch-training.js')).watchTraining(settings);
}
