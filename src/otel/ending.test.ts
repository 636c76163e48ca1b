import { BatchLogRecordProcessor, InMemoryLogRecordExporter, LoggerProvider } from '@opentelemetry/sdk-logs';
import { describe, expect, it, vi } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { getLogger } from '../index.ts';
import { otelSink } from './index.ts';

async function logThrough(exporter, count) {
  const provider = new LoggerProvider({ processors: [new BatchLogRecordProcessor({ exporter })] });
  const host = startApp({ sinks: [otelSink({ provider, flushTimeoutMs: 0 })] });
  await host.start();
  for (let n = 0; n < count; n++) getLogger('orders').info('m');
  return { provider, host, from: (name) => host.records.filter(({ logger }) => logger === name) };
}

describe('otelSink, when the app ends', () => {
  it('counts what a stuck exporter has, and gives the host the rest', async () => {
    const stuck = Object.assign(new InMemoryLogRecordExporter(), { export() {} });
    const { host, from } = await logThrough(stuck, 1200);

    await host.close();

    expect(from('orders')).toHaveLength(200);
    expect(from('azure-functions-logging')).toMatchObject([
      { extra: { reason: 'ending', records: 200 } },
      { message: expect.stringContaining('may not have arrived'), extra: { records: 1000 } },
    ]);
  });

  it('does not repeat a record that came during the last flush', async () => {
    const emit = vi.fn();
    let endFlush;
    const forceFlush = vi.fn().mockReturnValueOnce(new Promise((resolve) => (endFlush = resolve)));
    const host = startApp({ sinks: [otelSink({ provider: { getLogger: () => ({ emit }), forceFlush } })] });
    await host.start();
    getLogger('orders').info('first');

    const closing = host.close();
    await vi.waitFor(() => expect(forceFlush).toHaveBeenCalled());
    getLogger('orders').info('later');
    endFlush();
    await closing;

    expect([emit.mock.calls.length, forceFlush.mock.calls.length, host.records]).toEqual([2, 2, []]);
  });

  it('gives the host what is queued if the app has shut the provider down', async () => {
    const { provider, host, from } = await logThrough(new InMemoryLogRecordExporter(), 1200);

    await provider.shutdown();
    await host.close();

    expect(from('orders')).toHaveLength(200);
    expect(from('azure-functions-logging')).toMatchObject([{ exception: expect.stringContaining('shut down') }]);
  });
});
