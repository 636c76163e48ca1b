import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { app, HttpResponse } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { coreApi, expectOwnRecords, jitter, messagesOf, overlap, startApp } from '../../test/support/app.ts';
import { addFields, currentRequest, getLogger, hostSink, runWithContext, setupLogging } from '../index.ts';

const log = getLogger('app');

describe('a response body', () => {
  async function* chunks() {
    for (const part of ['a', 'b']) {
      await sleep(20);
      log.info(`chunk ${currentRequest().query.get('n')}`);
      yield Buffer.from(part);
    }
  }

  it.each([
    ['a generator', () => ({ body: chunks() })],
    ['a Node stream', () => ({ body: Readable.from(chunks()) })],
    ['an HttpResponse', () => new HttpResponse({ body: chunks() })],
    ['a frozen iterable', () => Object.freeze({ body: Object.freeze({ [Symbol.asyncIterator]: chunks }) })],
  ])('logs through its invocation from %s, and the summary comes last', async (_name, respond) => {
    const host = startApp({ summary: true });
    app.http('f', { handler: ({ query }) => addFields({ n: query.get('n') }) ?? respond() });

    const results = await overlap(host, 'f', 20);

    expectOwnRecords(host, results, (n) => [`chunk ${n}`, `chunk ${n}`, 'invocation completed']);
    expect(results[3].http.body).toBe('ab');
    expect(results[3].records.map(({ extra, seq }) => [extra.n, seq])).toEqual([1, 2, 3].map((seq) => ['3', seq]));
    expect(results[3].records[2].extra.duration_ms).toBeGreaterThan(35);
  });

  const failing = (controller) => controller.error(new Error('GET https://a.test/?api_key=hunter2 failed'));

  it.each([
    ['a stream that fails', () => ({ body: new ReadableStream({ pull: failing }) })],
    ['JSON that cannot be made', () => ({ jsonBody: { id: 1n } })],
    ['a result that is no response', () => 'hello'],
    ['a missing file', () => ({ body: createReadStream('missing.pdf') })],
  ])('fails its invocation with %s, and nothing else', async (_name, respond) => {
    const slow = { write() {}, flush: () => sleep(20) };
    const host = startApp({ summary: true, debugOnError: true, sinks: [hostSink(), slow] });
    app.http('f', { handler: () => log.debug('held') ?? respond() });

    const result = await host.invoke('f');

    expect(result.ok).toBe(false);
    expect(result.records).toMatchObject([
      { message: 'held', buffered: true },
      { message: 'invocation failed', exception: expect.any(String), extra: { status: 500, failed_in: 'response' } },
    ]);
    expect(JSON.stringify(result)).not.toContain('hunter2');
  });
});

describe('the app’s own hooks', () => {
  it.each([
    ['preInvocation', 'pre_invocation_hook', false],
    ['preInvocation', 'pre_invocation_hook', true],
    ['postInvocation', 'post_invocation_hook', false],
    ['postInvocation', 'post_invocation_hook', true],
  ])('fail the invocation ahead of the response when %s throws (%s, async: %s)', async (name, failedIn, waits) => {
    const host = startApp({ summary: true, debugOnError: true, capture: { contextLog: true } });
    const refuse = ({ invocationContext }) => {
      invocationContext.debug('held');
      invocationContext.log('refused');
      throw new Error('no entry');
    };
    app.hook[name](waits ? (hook) => sleep(2).then(() => refuse(hook)) : refuse);
    app.http('f', { handler() {} });

    const results = await overlap(host, 'f', 10);

    expect(results.map(messagesOf)).toEqual(Array(10).fill(['refused', 'held', 'invocation failed']));
    expect(results[0].records[2].extra.failed_in).toBe(failedIn);
    expect([...host.dropped, ...host.systemLogs]).toEqual([]);
  });

  it('keep the handler’s error in the summary when one then throws', async () => {
    const host = startApp({ summary: true });
    app.hook.postInvocation(() => Promise.reject(new Error('hook bug')));
    app.http('f', { handler: () => Promise.reject(new RangeError('first')) });

    expect((await host.invoke('f')).records).toMatchObject([{ error: { type: 'RangeError' } }]);
  });

  it('may throw the handler’s error again, and it is still masked', async () => {
    const host = startApp();
    app.hook.postInvocation(({ error }) => Promise.reject(error));
    app.http('f', { handler: () => Promise.reject(new Error('token=hunter2')) });

    expect(JSON.stringify((await host.invoke('f')).error)).toMatch(/^(?!.*hunter2).*token=\[REDACTED]/);
  });

  it('may turn a success into an error, which is masked, or an error into a success', async () => {
    const host = startApp({ summary: true });
    app.hook.postInvocation(async (hook) => {
      await jitter(hook.inputs[0].query.get('n'));
      hook.error = hook.error ? null : new Error('token=hunter2');
    });
    app.http('f', { handler: ({ query }) => (query.get('n') % 2 ? Promise.reject(new Error('forgiven')) : {}) });

    const results = [...(await overlap(host, 'f', 20)), ...(await overlap(host, 'f', 2))];

    for (const [n, { error, records }] of results.entries()) {
      expect([error?.message, records.map(({ message, extra }) => [message, extra.failed_in])]).toEqual(
        n % 2
          ? [undefined, [['invocation completed', undefined]]]
          : ['token=[REDACTED]', [['invocation failed', 'post_invocation_hook']]],
      );
    }
  });

  it('may replace the request', async () => {
    const host = startApp();
    app.hook.preInvocation((hook) => {
      hook.inputs = [{ url: 'replaced' }];
    });
    app.http('f', { handler: () => log.info(currentRequest().url) });

    expect(messagesOf(await host.invoke('f'))).toEqual(['replaced']);
  });

  it('are the only ones that the worker finds, except just after a failure', async () => {
    const host = startApp();
    const register = vi.spyOn(coreApi(), 'registerHook');
    app.http('good', { handler() {} });
    app.http('bad', { handler: () => Promise.reject(new Error('boom')) });
    await host.invoke('good');
    register.mockClear();

    await overlap(host, 'good', 5);
    expect(register).not.toHaveBeenCalled();

    await host.invoke('bad');
    await host.invoke('bad');
    await host.invoke('good');
    expect(register.mock.calls.map(([name]) => name)).toEqual(['postInvocation', 'postInvocation']);
  });
});

describe('the programming model', () => {
  /** Sets a model that passes its calls on to the real one, for the length of the test. */
  function replaceModel(change, onTestFinished) {
    const core = coreApi();
    const real = core.getProgrammingModel();
    core.setProgrammingModel(change(real));
    onTestFinished(() => core.setProgrammingModel(real));
  }
  const unwrapped = (real) => (core) => Object.getPrototypeOf(real).getInvocationModel.call(real, core);
  const work = async ({ query }) => {
    await jitter(query.get('n'));
    log.info(query.get('n'));
  };

  it('is followed from a set-up that comes after the start', async () => {
    const host = startApp(null, { hostJson: { logging: { logLevel: { 'Function.quiet': 'Warning' } } } });
    app.http('setup', {
      handler: (_request, context) =>
        setupLogging({ summary: true }) ?? runWithContext(context, () => log.info('part')),
    });
    app.http('f', { handler: work });
    app.http('quiet', { handler() {} });

    expect(messagesOf(await host.invoke('setup'))).toEqual(['part']);
    expect((await overlap(host, 'f', 2)).map(messagesOf)).toEqual([0, 1].map((n) => [`${n}`, 'invocation completed']));
    expect(messagesOf(await host.invoke('quiet'))).toEqual([expect.stringContaining('function quiet')]);
  });

  it.for([
    ['stands alone', (real) => ({ version: '4.0', getInvocationModel: unwrapped(real) })],
    [
      'asks the one that it replaced',
      (real) => ({ version: '4.0', getInvocationModel: (core) => real.getInvocationModel(core) }),
    ],
    ['answers later', (real) => ({ version: '4.0', getInvocationModel: async (core) => unwrapped(real)(core) })],
  ])('is followed once when it is replaced after the start by one that %s', async ([, change], { onTestFinished }) => {
    const host = startApp({ summary: true });
    app.http('f', { handler: work });
    await host.start();
    replaceModel(change, onTestFinished);

    expectOwnRecords(host, await overlap(host, 'f', 20), (n) => [`${n}`, 'invocation completed']);
  });

  it('fails the invocation if it cannot read the inputs', async ({ onTestFinished }) => {
    const host = startApp({ summary: true });
    app.http('f', { handler() {} });
    const getArguments = () => Promise.reject(new Error('bad input: token=hunter2'));
    replaceModel(() => ({ version: '4.0', getInvocationModel: () => ({ getArguments }) }), onTestFinished);

    const { error, records } = await host.invoke('f');

    expect(error.message).toBe('bad input: token=[REDACTED]');
    expect(records).toMatchObject([{ function_name: 'f', extra: { failed_in: 'inputs', trigger: 'httpTrigger' } }]);
  });

  describe('that cannot be wrapped', () => {
    const frozen = (real) => Object.freeze({ version: '4.0', getInvocationModel: unwrapped(real) });

    it('is followed by plain hooks', async ({ onTestFinished }) => {
      const onInvocation = () => addFields({ early: true });
      const host = startApp({ summary: true, debugOnError: true, capture: { contextLog: true }, onInvocation });
      app.http('f', { handler: async (request, context) => (await work(request)) ?? context.log('captured') });
      app.http('bad', { handler: () => log.debug('held') ?? Promise.reject(new Error('token=hunter2')) });
      replaceModel(frozen, onTestFinished);

      const results = await overlap(host, 'f', 50);
      expectOwnRecords(host, results, (n) => [`${n}`, 'captured', 'invocation completed']);
      expect(results[0].records[2].extra).toMatchObject({ early: true, status: 204, method: 'GET' });

      const failed = await host.invoke('bad');
      expect([failed.error.message, messagesOf(failed)]).toEqual(['token=[REDACTED]', ['held', 'invocation failed']]);
    });

    it('loses no line, and reports no interruption, after a hook of the app has thrown', async ({ onTestFinished }) => {
      const host = startApp();
      app.hook.postInvocation(() => Promise.reject(new Error('hook bug')));
      app.http('f', { handler: () => void setTimeout(() => log.info('afterwards'), 5) });
      replaceModel(frozen, onTestFinished);

      const { invocationId } = await host.invoke('f');
      await vi.waitFor(() => expect(host.records).toHaveLength(1));
      await host.close();

      expect(host.records).toMatchObject([{ message: 'afterwards', invocation_id: invocationId }]);
      expect([...host.dropped, ...host.systemLogs]).toEqual([]);
    });

    it('lets no flush come between the handler and a stream that fails', async ({ onTestFinished }) => {
      const host = startApp({ sinks: [{ write() {}, flush: () => sleep(20) }] });
      app.http('f', { handler: () => ({ body: createReadStream('missing.pdf') }) });
      replaceModel(frozen, onTestFinished);

      expect((await host.invoke('f')).error.message).toContain('ENOENT');
    });
  });
});

describe('the host.json warning', () => {
  const hostJson = { logging: { logLevel: { default: 'Warning' } } };
  const eager = () => {
    const inner = hostSink();
    return { write: (entry) => inner.write(entry) };
  };

  it.each([eager, () => ({ write: (entry) => hostSink().write(entry) })])(
    'comes through a sink that wraps the host sink',
    async (makeSink) => {
      const host = startApp({ sinks: [makeSink()] }, { hostJson });
      app.http('f', { handler: () => log.info('hidden') });

      await overlap(host, 'f', 2);

      expect(host.records).toMatchObject([{ level: 'WARNING', extra: { lowest_kept: 'Warning' } }]);
    },
  );
});

describe('an invocation whose end waits for a sink', () => {
  const start = () => startApp({ summary: true, sinks: [hostSink(), { write() {}, flush: async () => {} }] });

  it('still gives its response', async () => {
    const host = start();
    app.http('f', { handler: () => ({ status: 201, body: 'made' }) });

    expect((await host.invoke('f')).http).toMatchObject({ status: 201, body: 'made' });
  });

  it('has the error of a failed body in its summary', async () => {
    const host = start();
    const body = new ReadableStream({ pull: (controller) => controller.error(new RangeError('broken')) });
    app.http('f', { handler: () => ({ body }) });

    const { records } = await host.invoke('f');

    expect(records).toMatchObject([{ error: { type: 'RangeError' }, extra: { failed_in: 'response' } }]);
  });
});
