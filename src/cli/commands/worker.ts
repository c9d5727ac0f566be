import { once } from 'node:events';
import type { Command } from 'commander';
import { positiveNumber, wholeNumber } from '../option-values.js';

export function addWorkerCommand(program: Command): void {
  program
    .command('worker')
    .description('Run the trials that "kerasmith tune --redis" queues')
    .argument('[search]', 'the only search module that this worker may run')
    .requiredOption('--redis <url>', 'the server that holds the queue')
    .option('--workers <count>', 'how many trials to run at once', wholeNumber(1), 1)
    .option('--lease <seconds>', "the silence after which a worker's trials count as lost", positiveNumber, 20)
    .action(
      async (
        only: string | undefined,
        { redis, workers, lease }: { redis: string; workers: number; lease: number },
      ) => {
        const { startWorker } = await import('../../tune/executors/redis-worker.js');
        const worker = await startWorker({ url: redis, workers, lease, only, log: console.error });
        console.error('Waiting for trials.');
        await once(process, 'SIGTERM');
        console.error('Finishing the trials under way.');
        await worker.close();
      },
    );
}
