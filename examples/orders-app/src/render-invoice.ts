// Runs in a worker thread, with no set-up of its own.
import { createHash } from 'node:crypto';
import { parentPort, workerData } from 'node:worker_threads';
import { getLogger } from 'azure-functions-logging';

const invoice = JSON.stringify(workerData);
getLogger('invoices.render').info('invoice rendered', { bytes: invoice.length });
parentPort?.postMessage(createHash('sha256').update(invoice).digest('hex').slice(0, 8));
