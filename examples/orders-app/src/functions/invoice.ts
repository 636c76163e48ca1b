import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { app } from '@azure/functions';
import { getLogger } from 'azure-functions-logging';

const log = getLogger('invoices');

app.storageQueue('invoice', {
  queueName: 'invoices',
  connection: 'AzureWebJobsStorage',
  handler: async (order) => {
    const thread = new Worker(new URL('../render-invoice.js', import.meta.url), { workerData: order });
    const [checksum] = await once(thread, 'message');
    log.info('invoice stored', { checksum });
  },
});
