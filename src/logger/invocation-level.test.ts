import { app } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { collect, expectOwnRecords, jitter, messagesOf, overlap, startApp } from '../../test/support/app.ts';
import { addFields, currentRequest, flushDebug, getLogger, setInvocationLevel, withContext } from '../index.ts';

const log = getLogger('app');

describe('setInvocationLevel', () => {
  it('lets one invocation’s debug records past the default host.json, and changes nothing for the others', async () => {
    const onInvocation = () => currentRequest().query.get('n') % 3 === 0 && setInvocationLevel('debug');
    const host = startApp({ onInvocation, debugOnError: true, levels: { db: 'error' }, capture: true });
    app.http('f', {
      handler: async ({ query }) => {
        await jitter(query.get('n'));
        log.debug(`enabled: ${log.isEnabledFor('debug')} ${log.getEffectiveLevel()}`);
        getLogger('db').warn('slow');
        console.debug('captured');
        if (query.get('n') % 3 === 1) log.error('boom');
      },
    });

    const results = await overlap(host, 'f', 30);

    const stories = [
      ['enabled: true DEBUG', 'slow', 'captured'],
      ['enabled: false INFO', 'slow', 'captured', 'boom'],
      [],
    ];
    expectOwnRecords(host, results, (n) => stories[n % 3]);
    expect(results[0].logs.map(({ level }) => level)).toEqual(['information', 'warning', 'information']);
    expect(results[0].records[0]).toMatchObject({ level: 'DEBUG' });
    expect(results[0].records[0].buffered).toBeUndefined();
  });

  it('can quieten an invocation too', async () => {
    const host = startApp();
    app.http('f', { handler: () => setInvocationLevel('warn') ?? log.info('hidden') ?? log.warn('shown') });
    expect(messagesOf(await host.invoke('f'))).toEqual(['shown']);
  });

  it('leaves code outside that invocation its logger’s level', () => {
    collect();
    withContext(() => setInvocationLevel('debug'))({}, { invocationId: 'a' });
    expect([log.getEffectiveLevel(), log.isEnabledFor('debug')]).toEqual(['INFO', false]);
  });

  it('does nothing outside an invocation, and reports an unknown level without throwing', () => {
    const { records } = collect();
    setInvocationLevel('debug');
    log.debug('hidden');
    setInvocationLevel('loud');
    setInvocationLevel('louder');
    expect(records).toMatchObject([{ message: expect.stringContaining('trace, debug'), extra: { given: 'loud' } }]);
  });
});

describe('LOG_LEVEL', () => {
  it.each([
    ['warn, function:CHECKOUT = debug', [['debug', 'info', 'invocation completed'], ['invocation completed']]],
    ['function:other=silent', [['info', 'invocation completed'], []]],
    ['silent', [[], []]],
    ['silent,app=info', [['info'], ['info']]],
  ])('%s applies to each function', async (value, expected) => {
    vi.stubEnv('LOG_LEVEL', value);
    const host = startApp({ summary: true });
    const names = ['Checkout', 'other'];
    for (const name of names) app.http(name, { handler: () => log.debug('debug') ?? log.info('info') });

    const results = await Promise.all(names.map((name) => host.invoke(name)));

    expect(results.map(messagesOf)).toEqual(expected);
    expect([host.logs.length, host.dropped]).toEqual([expected.flat().length, []]);
  });

  it('silent writes nothing even on failure', async () => {
    vi.stubEnv('LOG_LEVEL', 'Silent');
    const host = startApp({ debugOnError: true });
    app.http('f', { handler: () => log.debug('held') ?? log.critical('c') ?? Promise.reject(new Error('boom')) });

    await host.invoke('f');

    expect([host.logs, log.isEnabledFor('critical')]).toEqual([[], false]);
  });

  it('is ignored whole if it names no function', () => {
    vi.stubEnv('LOG_LEVEL', 'debug,function:=debug');
    expect(collect().messages()).toEqual([expect.stringContaining('function:checkout=trace')]);
  });
});

describe('onInvocation', () => {
  it('is awaited inside each invocation before its handler', async () => {
    const onInvocation = async ({ invocationId }) => {
      await jitter(invocationId.slice(3));
      addFields({ correlation_id: invocationId });
    };
    const host = startApp({ onInvocation });
    app.http('f', { handler: () => log.info('m') });

    const results = await overlap(host, 'f', 20);

    expect(results.map(({ records }) => records[0].extra.correlation_id)).toEqual(results.map((_, n) => `id-${n}`));
  });

  it.each([() => JSON.parse('{'), async () => JSON.parse('{')])(
    'is reported if it throws, and the handler runs',
    async (onInvocation) => {
      const host = startApp({ onInvocation });
      app.http('f', { handler: () => log.info('ran') });

      expect(messagesOf(await host.invoke('f'))).toEqual([expect.stringContaining('onInvocation threw'), 'ran']);
      expect(messagesOf(await host.invoke('f'))).toEqual(['ran']);
    },
  );

  it('runs in a unit test too', () => {
    const { records } = collect({ onInvocation: ({ functionName }) => addFields({ functionName }) });
    withContext(() => log.info('m'))({ invocationId: 'i', functionName: 'f' });
    expect(records).toMatchObject([{ extra: { functionName: 'f' } }]);
  });
});

describe('flushDebug', () => {
  it('writes what is held so far, and holds later records again', async () => {
    const host = startApp({ debugOnError: true });
    app.http('f', { handler: () => log.debug('before') ?? flushDebug() ?? flushDebug() ?? log.debug('after') });
    flushDebug();

    expect((await host.invoke('f')).records).toMatchObject([{ message: 'before', buffered: true }]);
  });
});
