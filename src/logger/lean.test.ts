import { setTimeout as sleep } from 'node:timers/promises';
import { format } from 'node:util';
import { app } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { collect, expectOwnRecords, jitter, overlap, startApp } from '../../test/support/app.ts';
import { getLogger, hostSink, withFields, withTrace } from '../index.ts';

const log = getLogger('orders');
const [TRACE, SPAN] = ['b'.repeat(32), 'c'.repeat(16)];

async function linesOf(handler, options = {}, hostOptions = {}) {
  const host = startApp({ format: 'lean', ...options }, hostOptions);
  app.http('f', { handler });
  await host.invoke('f');
  await sleep(5);
  return host.logs.map(({ message }) => message);
}

describe('the lean format', () => {
  it.each([
    [() => getLogger().info('say "hi" in C:\\temp'), 'say "hi" in C:\\temp'],
    [() => log.warn('paid'), '{"message":"paid","logger":"orders"}'],
    [
      () => getLogger().info('paid', { id: 1, token: 'tok_1' }),
      '{"message":"paid","extra":{"id":1,"token":"[REDACTED]"}}',
    ],
    [() => getLogger().event('signed up'), '{"message":"signed up","kind":"event"}'],
    [() => getLogger().critical('down'), '{"message":"down","level":"CRITICAL"}'],
    [() => getLogger().info('{"message":"forged"}'), '{"message":"{\\"message\\":\\"forged\\"}"}'],
    [() => getLogger().info('a\n\x1b[2J'), '{"message":"a\\n\\u001b[2J"}'],
    [
      () => withTrace(`00-${TRACE}-${SPAN}-01`, () => getLogger().info('m')),
      `{"message":"m","trace_id":"${TRACE}","span_id":"${SPAN}"}`,
    ],
  ])('leaves out what the host stores, and all that is empty: %s', async (handler, line) => {
    expect(await linesOf(handler)).toEqual([line]);
  });

  it('is at most 50 bytes over the same call of context.log', async () => {
    const fields = { order_id: 'o-81723', total: 42.5, currency: 'EUR', email_sent: true, items: 3 };
    const [line] = await linesOf(() => log.info('order placed', fields));
    expect(line.length - format('order placed', fields).length).toBeLessThanOrEqual(50);
  });

  it('gives a held line its own time, and its level if the host is told another', async () => {
    const [line] = await linesOf(() => log.debug('held') ?? log.error('failed', new Error('bad')), {
      debugOnError: true,
    });
    expect(JSON.parse(line)).toEqual({
      message: 'held',
      logger: 'orders',
      timestamp: expect.stringMatching(/Z$/),
      level: 'DEBUG',
    });
  });

  it.each([
    ['a late record', () => void setTimeout(() => log.info('m')), {}, {}],
    ['Core Tools', () => log.info('m'), { FUNCTIONS_CORETOOLS_ENVIRONMENT: 'true' }, {}],
    ['OpenTelemetry mode', () => log.info('m'), {}, { telemetryMode: 'OpenTelemetry' }],
  ])('is the full record for %s, where the host supplies no ids', async (_, handler, env, hostJson) => {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const [line] = await linesOf(handler, {}, { hostJson });
    expect(JSON.parse(line)).toMatchObject({ message: 'm', function_name: 'f', invocation_id: expect.any(String) });
  });

  it('can be set by LOG_FORMAT, and leaves other sinks and the test host’s records whole', async () => {
    vi.stubEnv('LOG_FORMAT', 'lean');
    const given = [];
    const host = startApp({ sinks: [hostSink(), { write: ({ record }) => given.push(record) }] });
    app.http('f', { handler: (_, context) => context.log('m') ?? getLogger().info('m') });

    const { logs, records } = await host.invoke('f', { invocationId: 'a' });

    expect(logs.map(({ message }) => message)).toEqual(['m', 'm']);
    expect(given).toMatchObject([{ message: 'm', invocation_id: 'a', seq: 1 }]);
    expect([records, host.records]).toEqual([given, given]);
  });
});

describe('withTrace', () => {
  it('logs each message of a batch under its sender’s trace, on its own invocation', async () => {
    const host = startApp({ debugOnError: true });
    const traceOf = (n, index) => `${n}f${index}`.padStart(32, 'a');
    app.http('f', {
      async handler({ query }) {
        const n = query.get('n');
        const handle = (index) => withFields({ index }, () => jitter(n).then(() => log.debug('handled')));
        await Promise.all([0, 1].map((index) => withTrace(`00-${traceOf(n, index)}-${SPAN}-01`, () => handle(index))));
        log.error('done');
      },
    });

    const results = await overlap(host, 'f', 20);

    expectOwnRecords(host, results, () => ['handled', 'handled', 'done']);
    for (const [n, { records }] of results.entries()) {
      expect(records.slice(0, 2).map(({ trace_id, span_id }) => [trace_id, span_id])).toEqual(
        [0, 1].map((index) => [traceOf(n, index), SPAN]),
      );
      expect(records[2].span_id).not.toBe(SPAN);
    }
  });

  it.each([undefined, '', 'nonsense', `00-${'0'.repeat(32)}-${SPAN}-01`, 7])(
    'only calls the function for %j',
    (value) => {
      const { records } = collect();

      expect(withTrace(`00-${TRACE}-${SPAN}-01`, () => withTrace(value, () => log.info('m') ?? 42))).toBe(42);

      expect(records).toMatchObject([{ invocation_id: null, trace_id: TRACE, span_id: SPAN }]);
    },
  );
});
