import { setTimeout as sleep } from 'node:timers/promises';
import azure from '@azure/functions';
import { getLogger, setupLogging } from 'azure-functions-logging';
import { host, runScenario } from './worker.mjs';

const log = getLogger('app');
const rows = [];
const newRow = () => new Array(50_000).fill(Math.random());

/** Prints each record at once, and ends the process soon after a warning, ahead of the full heap. */
function write({ line, level }) {
  process.stdout.write(`${line}\n`);
  if (level === 'WARNING') setImmediate(() => process.kill(process.pid, 'SIGKILL'));
}

async function leak() {
  for (; ; await sleep(2)) rows.push(newRow());
}

setupLogging({ debugOnError: true, sinks: [{ write }] });

await runScenario({
  async inside() {
    azure.app.http('waits', { handler: () => sleep(60_000) });
    azure.app.http('leaks', { handler: () => log.debug('no paging') ?? log.time('read all rows', leak) });
    await Promise.all(['waits', 'leaks'].map((name) => host.invoke(name, { invocationId: name })));
  },

  between: leak,

  /** Half of the heap is in use, and several heaps' worth of garbage passes through it. */
  async garbage() {
    for (let n = 0; n < 1000; n++, await sleep(0)) rows[n % 100] = newRow();
  },
});
