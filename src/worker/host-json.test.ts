import { app } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { addV3Function, startApp } from '../../test/support/app.ts';
import { hostSink } from '../index.ts';

const keeping = (level) => ({ hostJson: { logging: { logLevel: { default: level } } } });
const ONLY_SOME = 'the records that your sinks leave to the host';

async function warningsOf(options, level, register = () => app.http('f', { handler() {} })) {
  const host = startApp(options, keeping(level));
  register(host);
  await host.invoke('f');
  return host.records.map(({ message }) => message);
}

describe('the host.json warning', () => {
  it('comes although postMortem is off', async () => {
    expect(await warningsOf({ postMortem: false }, 'Warning')).toHaveLength(1);
  });

  it('is about all records where the host sink is one of several', async () => {
    const warnings = await warningsOf({ sinks: [{ write() {} }, hostSink()] }, 'Warning');

    expect(warnings).toEqual([expect.not.stringContaining(ONLY_SOME)]);
  });

  it('is about some records only where a sink wraps the host sink', async () => {
    const inner = hostSink();

    const warnings = await warningsOf({ sinks: [{ write: (entry) => inner.write(entry) }] }, 'Warning');

    expect(warnings).toEqual([expect.stringContaining(ONLY_SOME)]);
  });

  it.each([
    ['debug', 1],
    ['info', 0],
  ])('knows that model v3 sends DEBUG as Trace: level %s gives %i', async (level, count) => {
    const register = (host) => addV3Function(host, async () => {});

    expect(await warningsOf({ level }, 'Debug', register)).toHaveLength(count);
  });

  it.each([[{ summary: true }], [{ debugOnError: true }], [{ levels: { orders: 'info' } }]])(
    'comes at the level warn if %j sends INFO records',
    async (options) => {
      expect(await warningsOf({ level: 'warn', ...options }, 'Warning')).toHaveLength(1);
    },
  );
});
