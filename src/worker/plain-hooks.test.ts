import { app } from '@azure/functions';
import { describe, expect, it, onTestFinished } from 'vitest';
import { coreApi, forever, messagesOf, startApp } from '../../test/support/app.ts';
import { getLogger, setupLogging } from '../index.ts';
import { resetLogging } from '../testing/index.ts';

/** An app whose programming model cannot be wrapped, so that plain hooks follow its invocations. */
function start(handler, options, { hostJson, postHook } = {}) {
  const host = startApp(null, { hostJson });
  if (postHook) app.hook.postInvocation(postHook);
  app.http('f', { handler });
  const core = coreApi();
  const real = core.getProgrammingModel();
  const getInvocationModel = (context) => real.getInvocationModel(context);
  core.setProgrammingModel(Object.freeze({ version: '4.0', getInvocationModel }));
  onTestFinished(() => core.setProgrammingModel(real));
  setupLogging(options);
  return host;
}

describe('an invocation that plain hooks follow', () => {
  it('has its error in its summary', async () => {
    const host = start(() => Promise.reject(new RangeError('bad')), { summary: true });

    const { records } = await host.invoke('f');

    expect(records).toMatchObject([{ message: 'invocation failed', error: { type: 'RangeError' } }]);
  });

  it.each([
    [{ status: 404 }, 404],
    [{ status: '201' }, 201],
    [{ body: 'text' }, 200],
    [null, 204],
  ])('has the status of the response %j in its summary', async (response, status) => {
    const host = start(() => response, { summary: true });

    expect((await host.invoke('f')).records).toMatchObject([{ extra: { status } }]);
  });

  it('is warned of its time-out', async () => {
    const host = start(forever, {}, { hostJson: { functionTimeout: '00:01:00' } });

    const invoking = host.invoke('f');
    await host.timeOut();

    expect(messagesOf(await invoking)).toEqual(['invocation timing out']);
  });

  it('waits for the sinks to flush before its response', async () => {
    let isFlushed = false;
    const flush = () => new Promise((resolve) => setTimeout(resolve, 5)).then(() => (isFlushed = true));
    const host = start(() => ({ body: 'text' }), { sinks: [{ write() {}, flush }] });

    await host.invoke('f');

    expect(isFlushed).toBe(true);
  });

  it('is not called interrupted after its async handler has finished and a hook of the app has thrown', async () => {
    const host = start(async () => {}, {}, { postHook: () => Promise.reject(new Error('hook bug')) });

    await host.invoke('f');
    await host.terminate();

    expect(host.records).toEqual([]);
  });

  it('is no longer followed after resetLogging', async () => {
    const host = start(() => getLogger().info('m'), {});

    resetLogging();
    await host.invoke('f');

    expect(host.records).toMatchObject([{ invocation_id: null }]);
  });
});
