// As a worker thread, logs as fast as it can.
import { isMainThread } from 'node:worker_threads';

export const FLOOD = 1_500_000;

if (!isMainThread) {
  const log = (await import('azure-functions-logging')).getLogger('import');
  for (let row = 0; row < FLOOD; row++) log.info('row imported', { row, sku: `SKU-${row % 9973}`, depot: 'north' });
}
