// In a file of its own, because a flood uses up the allowance of every thread in the process.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { app } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { startApp } from '../../test/support/app.ts';

const start = (workerData) => new Worker(new URL('fixtures/once.mjs', import.meta.url), { workerData });

describe('a thread that logs faster than records can be sent', () => {
  it('has its flood cut short and counted, but not the error that ends it', async () => {
    const counts = { row: 0, last: 0, dropped: 0 };
    const write = ({ line }) => {
      const record = line.length > 5000 ? { message: 'row' } : JSON.parse(line);
      const { message, extra } = record;
      if (message in counts) counts[message]++;
      else counts.dropped += record.invocation_id ? extra.dropped : 0;
    };
    const host = startApp({ sinks: [{ write }], redact: false });
    app.http('f', { handler: async () => void (await once(start({ mode: 'burst', n: 20_000 }), 'message')) });

    await host.invoke('f');

    expect([counts.row + counts.dropped, counts.last]).toEqual([20_000, 1]);
    expect(Math.min(counts.row, counts.dropped)).toBeGreaterThan(3000);
  });
});
