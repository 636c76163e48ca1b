// The rows and bytes that one app sends to the host under each set-up, on the test host. Each runs in a process of its own.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { book, LINES, SETUPS } from './booking.mjs';
import { printTable, verdict } from './measure.mjs';
import { SETTINGS } from './settings.mjs';

const [INVOCATIONS, AT_ONCE] = [10_000, 20];
/** What the other columns of a `traces` row add to its message: an estimate, from published `_BilledSize` values. */
const ROW_BYTES = 700;
const TARGETS = { 'capture, keep, lean': 0.25 };

async function measure(options) {
  const { createTestHost } = await import('azure-functions-logging/testing');
  const host = createTestHost({ hostJson: { version: '2.0' } });
  const { default: azure } = await import('@azure/functions');
  if (options) (await import('azure-functions-logging')).setupLogging(options);
  azure.app.http('book', { handler: book });
  for (let done = 0; done < INVOCATIONS; done += AT_ONCE) {
    await Promise.all(Array.from({ length: AT_ONCE }, () => host.invoke('book')));
  }
  await host.close();
  const messages = host.logs.map(({ message }) => message);
  // Whatever the set-up, a failed invocation keeps its lines.
  assert(messages.filter((message) => message.includes('Charging')).length >= INVOCATIONS / 20);
  return { rows: messages.length / INVOCATIONS, bytes: Buffer.byteLength(messages.join('')) / INVOCATIONS };
}

if (process.argv[2]) {
  process.stdout.write(JSON.stringify(await measure(SETUPS[process.argv[2]])));
} else {
  const results = ['no library', ...Object.keys(SETUPS)].map((name) => {
    const { rows, bytes } = JSON.parse(
      execFileSync(process.execPath, [fileURLToPath(import.meta.url), name], { env: SETTINGS }),
    );
    return { name, rows, bytes, billed: bytes + rows * ROW_BYTES };
  });
  assert.equal(results[0].rows, LINES);
  printTable(
    ['Set-up', 'Rows an invocation', 'Bytes of messages', 'Billed bytes', 'Bill ÷ no library', 'Target'],
    results.map(({ name, rows, bytes, billed }) => {
      const ratio = billed / results[0].billed;
      const target = TARGETS[name];
      const judged = verdict(ratio.toFixed(2), ratio <= (target ?? Infinity));
      return [name, rows.toFixed(2), Math.round(bytes), Math.round(billed), judged, target ?? 'none'];
    }),
  );
}
