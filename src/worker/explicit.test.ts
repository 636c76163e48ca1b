import { app, HttpRequest, InvocationContext } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { collect, expectOwnRecords, jitter, overlap, startApp } from '../../test/support/app.ts';
import {
  addFields,
  currentInvocation,
  currentRequest,
  getLogger,
  injectContext,
  runWithContext,
  withContext,
} from '../index.ts';

const log = getLogger();
const contextFor = (invocationId) => new InvocationContext({ invocationId, functionName: 'f' });
const idNow = () => currentInvocation()?.invocationId;

describe('in the worker', () => {
  const work = async (request) => {
    await jitter(request.query.get('n'));
    log.info(currentRequest().query.get('n'));
  };

  it.each([
    ['withContext', withContext(work)],
    ['withContext twice', withContext(withContext(work))],
    ['runWithContext', (request, context) => runWithContext(context, () => work(request))],
    ['injectContext', async (request, context) => injectContext(context) ?? work(request)],
  ])('%s stands in for autoContext, and the invocation still ends', async (_name, handler) => {
    const host = startApp({ autoContext: false, summary: true });
    app.http('f', { handler });
    expectOwnRecords(host, await overlap(host, 'f', 50), (n) => [`${n}`, 'invocation completed']);
  });

  it('leaves other handlers without context when autoContext is off', async () => {
    const host = startApp({ autoContext: false });
    app.http('f', { handler: () => log.info('m') });
    await host.invoke('f');
    expect(host.records).toMatchObject([{ invocation_id: null }]);
  });

  it('works with no setupLogging', async () => {
    const host = startApp(null);
    app.http('f', { handler: withContext(work) });
    expectOwnRecords(host, await overlap(host, 'f', 5), (n) => [`${n}`]);
  });

  it('does not take a message with an invocationId for a context', async () => {
    const host = startApp();
    app.http('f', { handler: () => withContext((_message) => log.info('m'))({ invocationId: 'foreign' }) });
    expectOwnRecords(host, await overlap(host, 'f', 1), () => ['m']);
  });

  it('counts a context as one invocation beside the hooks, where injectContext does nothing', async () => {
    const host = startApp();
    app.http('f', {
      handler: withContext((_request, context) => {
        log.info('a');
        injectContext(contextFor('other'));
        runWithContext(context, () => log.info('b'));
        log.info('c');
      }),
    });
    const { records } = await host.invoke('f');
    expect(records.map(({ seq, cold_start }) => [seq, cold_start])).toEqual([
      [1, true],
      [2, true],
      [3, true],
    ]);
  });
});

describe('in a unit test', () => {
  it('keeps a sync handler sync, with its this, name and length', () => {
    collect();
    const handler = withContext(function named(_input, _context) {
      return [this, idNow()];
    });
    expect(handler.call('self', { invocationId: 'a message’s' }, contextFor('i'))).toEqual(['self', 'i']);
    expect([handler.name, handler.length, idNow()]).toEqual(['named', 2, undefined]);
    expect(handler.call('self')).toEqual(['self', undefined]);
  });

  it('runs each step of a generator in the invocation, and ends with it', async () => {
    const { messages } = collect({ summary: true });
    const steps = withContext(function* (_context) {
      yield idNow();
      yield currentInvocation().ended;
    });
    const asyncSteps = withContext(async function* (_context) {
      await jitter(1);
      yield idNow();
    });

    expect([...steps(contextFor('sync'))]).toEqual(['sync', false]);
    for await (const id of asyncSteps(contextFor('async'))) expect(id).toBe('async');
    expect(messages()).toEqual(['invocation completed', 'invocation completed']);
  });

  it('passes on the very error that was thrown, after the buffer and the summary', async () => {
    const { messages } = collect({ debugOnError: true, summary: true });
    const error = new Error('boom');
    const handler = withContext(async (_request, _context) => {
      log.debug(currentRequest().url);
      throw error;
    });

    await expect(handler(new HttpRequest({ method: 'GET', url: 'http://a/' }), contextFor('i'))).rejects.toBe(error);
    expect(messages()).toEqual(['http://a/', 'invocation failed']);
  });

  it.each([(context) => context, Object.freeze])(
    'takes up the same invocation when a context is entered again',
    (prepare) => {
      const { records } = collect();
      const context = prepare(contextFor('i'));
      runWithContext(context, () => addFields({ a: 1 }) ?? log.info('first'));
      runWithContext(context, () => log.info('second'));

      expect(records[1]).toMatchObject({ seq: 2, cold_start: true, extra: { a: 1 } });
    },
  );
});
