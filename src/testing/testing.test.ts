import { app, input, output } from '@azure/functions';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { runScript } from '../../test/support/process.ts';
import { getLogger, setupLogging } from '../index.ts';
import { captureLogs, createTestHost, resetLogging } from './index.ts';

describe('createTestHost', () => {
  it('passes a request, inputs and outputs through the real library', async () => {
    const host = startApp();
    const blob = input.storageBlob({ path: 'p', connection: 'c', name: 'blob' });
    const queue = output.storageQueue({ queueName: 'q', connection: 'c', name: 'queue' });
    app.http('f', {
      extraInputs: [blob],
      extraOutputs: [queue],
      handler: async (request, context) => {
        context.extraOutputs.set(queue, { from: context.extraInputs.get(blob) });
        const { method, url, params } = request;
        return {
          status: 201,
          jsonBody: { method, url, params, body: await request.json(), tenant: request.headers.get('x-t') },
        };
      },
    });

    const options = {
      body: { a: 1 },
      path: '/api/o/7',
      query: { q: '1' },
      params: { id: '7' },
      headers: { 'x-t': 't' },
      inputs: { blob: 'b' },
    };
    const { http, outputs } = await host.invoke('f', options);

    expect([http.status, outputs]).toEqual([201, { queue: { from: 'b' } }]);
    expect(JSON.parse(http.body)).toEqual({
      method: 'POST',
      url: 'http://localhost/api/o/7?q=1',
      params: { id: '7' },
      body: { a: 1 },
      tenant: 't',
    });
  });

  it('drops what the host drops: low levels, and context.log after the response', async () => {
    const host = startApp(null, {
      hostJson: { logging: { logLevel: { default: 'Warning', Function: 'Information' } } },
    });
    let saved;
    app.http('f', {
      handler: (_request, context) => {
        context.debug('too low');
        context.log('kept');
        saved = context;
      },
    });

    await host.invoke('f');
    saved.error('too late');
    getLogger().info('on stdout');

    expect(host.logs).toMatchObject([{ category: 'Function.f.User', level: 'information', message: 'kept' }]);
    expect(host.dropped.map(({ message }) => message)).toEqual([
      'too low',
      'too late',
      expect.stringContaining('on stdout'),
    ]);
    expect(host.systemLogs).toMatchObject([{ level: 'warning', message: expect.stringContaining('Unexpected call') }]);
  });

  it('applies app settings, and refuses a host.json that would stop the host', async () => {
    vi.stubEnv('AzureFunctionsJobHost__logging__logLevel__Function', 'Debug');
    const host = startApp(null);
    app.http('f', { handler: (_request, context) => context.debug('shown') });
    expect((await host.invoke('f')).logs).toHaveLength(1);

    const broken = startApp(null, { hostJson: { logging: { logLevel: { default: 'Warn' } } } });
    await expect(broken.start()).rejects.toThrow(/would not start.*"Warn"/);
  });

  it('runs hooks as the worker does', async () => {
    const host = startApp(null);
    const calls = [];
    for (const name of ['appStart', 'preInvocation', 'postInvocation', 'appTerminate'])
      app.hook[name](() => void calls.push(name));
    app.hook.log((hook) => {
      hook.message = hook.message.toUpperCase();
    });
    app.hook.log(({ message }) => {
      if (message === 'B') throw new Error('discards every edit');
    });
    app.http('f', { handler: (_request, context) => context.log('a') ?? context.log('b') });

    const { logs } = await host.invoke('f');
    await host.close();

    expect(logs.map(({ message }) => message)).toEqual(['A', 'b']);
    expect(calls).toEqual(['appStart', 'preInvocation', 'postInvocation', 'appTerminate']);
  });

  it('keeps the app for the next host, even one that was set up before any host', async () => {
    onTestFinished(resetLogging);
    setupLogging();
    const first = createTestHost({ keepApp: false });
    app.http('f', { handler: () => getLogger().info('m') });
    const second = createTestHost();
    onTestFinished(second.close);

    expect((await second.invoke('f')).records).toHaveLength(1);
    await expect(first.invoke('f')).rejects.toThrow(/closed/);
    await expect(second.invoke('g')).rejects.toThrow(/No function is named "g". Registered: f/);
  });

  it('refuses what the worker refuses: a name twice, and a function or app.setup() after the start', async () => {
    const host = startApp();
    const register = (name) => () => app.timer(name, { schedule: '* * * * * *', handler() {} });
    register('f')();
    expect(register('f')).toThrow(/"f" has already been registered/);

    await host.start();

    expect(register('g')).toThrow(/only be registered during app startup/);
    expect(() => app.setup({})).toThrow(/after app startup/);
  });

  it('lets an app that is loaded afresh register its names again under a new host', async () => {
    await startApp(null).start();
    const hosts = ['first', 'second'].map((body) => {
      const host = startApp(null, { keepApp: true });
      app.http('f', { handler: () => ({ body }) });
      return host;
    });
    expect((await hosts[1].invoke('f')).http.body).toBe('second');
  });

  it('names the fix when it cannot play a crash or a time-out', async () => {
    const host = startApp({}, { hostJson: { functionTimeout: '-1' } });
    await expect(host.crash(new Error(), { invocationId: 'x' })).rejects.toThrow(
      /No running invocation has the id "x"/,
    );
    await expect(host.timeOut()).rejects.toThrow(/no time limit.*functionTimeout/);
  });

  it('explains an app that was loaded too early', async () => {
    await expect(startApp().invoke('f')).rejects.toThrow(/Call createTestHost\(\) first/);
  });

  it('serves an app with enableHttpStream, and lets the process end', async () => {
    const { stdout, stderr } = await runScript(`
      import azure from '@azure/functions';
      import { getLogger, setupLogging } from 'azure-functions-logging';
      import { createTestHost } from 'azure-functions-logging/testing';
      const { app, HttpResponse } = azure;
      const host = createTestHost();
      setupLogging();
      app.setup({ enableHttpStream: true });
      async function* echo(request) {
        for await (const chunk of request.body) { getLogger().info(Buffer.from(chunk).toString()); yield chunk; }
      }
      app.http('a', { handler: (request) => ({ body: echo(request) }) });
      app.http('b', { handler: (request) => new HttpResponse({ body: echo(request) }) });
      app.http('bad', { handler() { throw new Error('boom'); } });
      const results = await Promise.all(['a', 'b'].map((body) => host.invoke(body, { body, invocationId: body })));
      const lines = host.records.map((record) => record.invocation_id + record.message).sort();
      console.log(JSON.stringify([results.map(({ http }) => http.body), lines, (await host.invoke('bad')).ok]));`);

    expect([stdout, stderr]).toEqual(['[["a","b"],["aa","bb"],false]\n', '']);
  });
});

describe('captureLogs', () => {
  it('collects redacted records until it is stopped', () => {
    onTestFinished(resetLogging);
    const logs = captureLogs();
    setupLogging({ sinks: [] });
    getLogger().info('forgotten');
    logs.clear();
    getLogger().info('seen', { token: 't' });
    logs.stop();
    getLogger().info('unseen');

    expect(logs.records).toMatchObject([{ message: 'seen', extra: { token: '[REDACTED]' } }]);
    expect(logs.lines.map((line) => JSON.parse(line))).toEqual(logs.records);
  });
});

describe('resetLogging', () => {
  it('forgets levels, filters, hooks and the cold start', async () => {
    const host = startApp({ level: 'error', summary: true });
    const log = getLogger('a');
    log.addFilter(() => false);
    app.http('f', { handler: () => log.info('m') });
    await host.invoke('f');

    resetLogging();
    await host.invoke('f');
    setupLogging();
    await host.invoke('f');

    expect(host.records.slice(1).map((record) => [record.message, record.cold_start])).toEqual([
      ['m', null],
      ['m', true],
    ]);
  });
});

it('gives ok: false for a thrown value that has no JSON', async () => {
  const host = startApp();
  app.http('f', { handler: () => Promise.reject({ id: 1n }) });

  expect(await host.invoke('f')).toMatchObject({ ok: false, error: { message: expect.stringContaining('BigInt') } });
});
