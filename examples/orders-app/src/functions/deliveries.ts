import { setTimeout as sleep } from 'node:timers/promises';
import { app } from '@azure/functions';
import { getLogger, withFields } from 'azure-functions-logging';

interface Scan {
  parcel: string;
  depot?: string;
}

const log = getLogger('deliveries');

async function track(scan: Scan): Promise<void> {
  await sleep(5);
  if (scan.depot) log.info('parcel scanned', { depot: scan.depot });
  else log.warn('scan has no depot');
}

app.eventHub('deliveries', {
  connection: 'EventHubs',
  eventHubName: 'scans',
  cardinality: 'many',
  handler: async (scans) => {
    // The scans are handled at once, and each line still names its own parcel.
    await Promise.all((scans as Scan[]).map((scan) => withFields({ parcel: scan.parcel }, () => track(scan))));
  },
});
