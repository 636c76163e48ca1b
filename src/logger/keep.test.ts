import { setTimeout as sleep } from 'node:timers/promises';
import { app } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { forever, jitter, messagesOf, overlap, startApp } from '../../test/support/app.ts';
import { addFields, flushDebug, getLogger, setupLogging } from '../index.ts';

const log = getLogger('app');
const NO_SAMPLE = { sample: 0 };
const summaryOf = ({ records }) => records.at(-1).extra;

function start(keep, handler, options = {}, hostOptions = {}) {
  const host = startApp({ keep, ...options }, hostOptions);
  app.http('f', { handler });
  return host;
}

describe('keep', () => {
  it('writes every line of the invocations that matter, and one summary of the rest', async () => {
    const endings = [() => {}, () => log.warn('odd'), () => ({ status: 503 }), () => Promise.reject(new Error('bad'))];
    const host = start(
      NO_SAMPLE,
      async ({ query }, context) => {
        const n = query.get('n');
        log.info(`first ${n}`);
        await jitter(n);
        context.log(`second ${n}`);
        return endings[n % 4]();
      },
      { capture: true },
    );

    const results = await overlap(host, 'f', 40);

    for (const [n, result] of results.entries()) {
      const lines = [`first ${n}`, `second ${n}`];
      expect(messagesOf(result)).toEqual(
        [
          ['invocation completed'],
          [...lines, 'odd', 'invocation completed'],
          [...lines, 'invocation completed'],
          [...lines, 'invocation failed'],
        ][n % 4],
      );
      const { kept, records_dropped } = summaryOf(result);
      expect([kept, records_dropped]).toEqual(
        [[undefined, 2], ['warned'], ['failed'], ['failed']][n % 4].concat(n % 4 ? [undefined] : []),
      );
    }
  });

  it('gives kept lines their own times and levels, in order', async () => {
    const handler = () => log.debug('a') ?? sleep(30).then(() => log.info('b') ?? log.error('c') ?? log.info('d'));
    const host = start(
      NO_SAMPLE,
      handler,
      { level: 'debug' },
      { hostJson: { logging: { logLevel: { default: 'Trace' } } } },
    );

    const { records, logs } = await host.invoke('f');

    expect(logs.map(({ level }) => level)).toEqual(['debug', 'information', 'error', 'information', 'information']);
    expect(records.map(({ seq, buffered }) => `${seq} ${buffered}`)).toEqual([
      '1 true',
      '2 true',
      '3 undefined',
      '4 undefined',
      '5 undefined',
    ]);
    expect(Date.parse(records[1].timestamp) - Date.parse(records[0].timestamp)).toBeGreaterThanOrEqual(25);
  });

  it('keeps a slow invocation, and does not wait for its end once it is slow', async () => {
    let early;
    const host = start({ sample: 0, slowerThanMs: 20 }, async ({ query }) => {
      log.info('a');
      await sleep(30);
      if (query.has('more')) early = log.info('b') ?? messagesOf(host);
    });

    expect(summaryOf(await host.invoke('f', { query: { more: '' } })).kept).toBe('slow');
    expect(early).toEqual(['a', 'b']);
    expect(messagesOf(await host.invoke('f'))).toEqual(['a', 'invocation completed']);
  });

  it('samples by trace id, so that a trace is whole across functions', async () => {
    const host = start({ sample: 0.25, slowerThanMs: 60_000 }, () => log.info('m'));
    app.storageQueue('g', { queueName: 'q', connection: 'c', handler: () => log.info('m') });
    const keptOf = (name) =>
      Promise.all(
        Array.from({ length: 200 }, (_, n) =>
          host.invoke(name, { traceParent: `00-${`${n + 1}`.padStart(32, 'a')}-00f067aa0ba902b7-01` }),
        ),
      ).then((results) => results.map((result) => `${summaryOf(result).kept} ${result.records.length}`));

    const kept = await keptOf('f');

    expect(await keptOf('g')).toEqual(kept);
    expect(new Set(kept)).toEqual(new Set(['sampled 2', 'undefined 1']));
    expect(Math.abs(kept.filter((each) => each === 'sampled 2').length - 50)).toBeLessThan(20);
  });

  it('asks `when`, which sees the summary and the added fields', async () => {
    const when = ({ status, tenant, function_name }) => status === 404 && tenant === 'a' && function_name === 'f';
    const host = start(
      { sample: 0, when },
      ({ query }) => addFields({ tenant: query.get('t') }) ?? log.info('m') ?? { status: 404 },
    );

    const results = await Promise.all(['a', 'b'].map((t) => host.invoke('f', { query: { t } })));

    expect(results.map((result) => [result.records.length, summaryOf(result).kept])).toEqual([
      [2, 'when'],
      [1, undefined],
    ]);
  });

  it.each([() => JSON.parse(''), async () => JSON.parse('')])(
    'keeps the lines if `when` fails, and says so',
    async (when) => {
      const host = start({ sample: 0, when }, () => log.info('m'));

      const { ok } = await host.invoke('f');
      await sleep(1);

      expect([ok, messagesOf(host).sort()]).toEqual([
        true,
        ['invocation completed', expect.stringContaining('keep.when threw'), 'm'],
      ]);
    },
  );

  it('writes a full buffer, and drops nothing', async () => {
    const host = start(
      { sample: 0, slowerThanMs: 60_000 },
      () => void Array.from({ length: 3000 }, (_, n) => log.info(`${n}`)),
    );

    const result = await host.invoke('f');

    expect(messagesOf(result).slice(0, -1)).toEqual(Array.from({ length: 3000 }, (_, n) => `${n}`));
    expect(summaryOf(result).kept).toBe('full');
  });

  it.each(['crash', 'timeOut', 'terminate'])('keeps the lines at a %s', async (ending) => {
    const host = start(NO_SAMPLE, () => log.info('m') ?? forever());
    void host.invoke('f');

    await host[ending](new Error('boom'));

    expect(messagesOf(host)[0]).toBe('m');
  });

  it('does not hold events and metrics, which no level drops either', async () => {
    const host = start(NO_SAMPLE, () => log.event('signed up') ?? log.metric('seats', 3), { level: 'error' });

    expect(messagesOf(await host.invoke('f'))).toEqual(['signed up', 'seats', 'invocation completed']);
  });

  it.each([{ keep: NO_SAMPLE }, { keep: false, debugOnError: true, level: 'warn' }])(
    'obeys flushDebug in a post-invocation hook: %j',
    async (options) => {
      const host = start(false, () => log.info('m'), options);
      app.hook.postInvocation(() => flushDebug());

      expect(messagesOf(await host.invoke('f'))[0]).toBe('m');
    },
  );

  it('counts no line that is below the level, and writes those too beside debugOnError', async () => {
    const host = start(
      NO_SAMPLE,
      ({ query }) => log.debug('a') ?? log.info('b') ?? (query.has('warn') ? log.warn('c') : undefined),
      { debugOnError: true },
    );

    expect(summaryOf(await host.invoke('f')).records_dropped).toBe(1);
    expect(messagesOf(await host.invoke('f', { query: { warn: '' } }))).toEqual([
      'a',
      'b',
      'c',
      'invocation completed',
    ]);
  });

  it.each([
    ['yes', /keep, unless it is true or false, must be an object/],
    [{ sample: 5 }, /keep.sample must be a number from 0 to 1/],
    [{ slowerThanMs: '5s' }, /keep.slowerThanMs must be a number/],
    [{ when: true }, /keep.when must be a function/],
  ])('rejects %j', (keep, message) => {
    expect(() => setupLogging({ keep })).toThrow(message);
  });
});
