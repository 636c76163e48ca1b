import { format } from 'node:util';
import { app, InvocationContext } from '@azure/functions';
import axios from 'axios';
import { describe, expect, it, vi } from 'vitest';
import {
  addV3Function,
  collect,
  coreApi,
  EVERYTHING,
  jitter,
  messagesOf,
  overlap,
  startApp,
} from '../../test/support/app.ts';
import { getLogger, withContext } from '../index.ts';
import { failingApi } from '../record/fixtures/servers.ts';

const SECRET = 'Server=db;Password=made-up-pass-1';
const MASKED = 'Server=db;Password=[REDACTED]';
const linesOf = ({ logs }) => logs.map(({ level, message }) => `${level} ${message}`);

describe('context.log, under the plain set-up', () => {
  it('has its secrets masked, and the same text, level and route otherwise', async () => {
    const host = startApp({}, { hostJson: EVERYTHING });
    const long = 'x '.repeat(100_000);
    app.http('f', {
      async handler({ query }, context) {
        context.trace('%s items', query.get('n'), { deep: { er: { still: {} } } });
        await jitter(query.get('n'));
        context.debug(long);
        context.warn('cannot open', SECRET);
      },
    });

    const results = await overlap(host, 'f', 10);

    expect(results.map(linesOf)).toEqual(
      results.map((_, n) => [
        `trace ${format('%s items', n, { deep: { er: { still: {} } } })}`,
        `debug ${long}`,
        `warning cannot open ${MASKED}`,
      ]),
    );
  });

  it('is masked in model v3', async () => {
    const host = startApp();
    addV3Function(host, async (context) => context.log.error(SECRET));
    expect(linesOf(await host.invoke('f'))).toEqual([`error ${MASKED}`]);
  });

  it('shows no bearer token of an axios error', async () => {
    const host = startApp();
    const headers = { Authorization: 'Bearer made-up-Token-81723abc' };
    const url = await failingApi('{}');
    app.http('f', {
      handler: (_, context) =>
        axios.get(url, { headers, proxy: false }).catch((error) => context.error('call failed', error)),
    });

    const [line] = linesOf(await host.invoke('f'));

    expect(line).toContain('Request failed with status code 422');
    expect(line).not.toContain('81723abc');
  });

  it('is left alone with redact: false', async () => {
    const host = startApp({ redact: false });
    app.http('f', { handler: (_, context) => context.log(SECRET) });
    expect(linesOf(await host.invoke('f'))).toEqual([`information ${SECRET}`]);
  });

  it('is left alone without setupLogging, and on a context that a test made', async () => {
    const host = startApp(null);
    const handler = withContext((_, context) => context.log(SECRET));
    app.http('f', { handler });
    expect(linesOf(await host.invoke('f'))).toEqual([`information ${SECRET}`]);
    await host.close();
    collect();
    const logHandler = vi.fn();

    handler({}, new InvocationContext({ logHandler }));

    expect(logHandler.mock.calls).toEqual([['information', SECRET]]);
  });
});

describe('an error that a hook of the app throws', () => {
  it.each([
    ['preInvocation', 'pre_invocation_hook'],
    ['postInvocation', 'post_invocation_hook'],
  ])('in %s reaches the host masked, and is in the summary', async (name, failed_in) => {
    const host = startApp();
    const error = new Error(SECRET);
    app.hook[name](() => Promise.reject(error));
    app.http('f', { handler() {} });

    const result = await host.invoke('f');

    expect([result.error.message, error.message]).toEqual([MASKED, SECRET]);
    expect(JSON.stringify(result)).not.toContain('made-up');
    expect(result.records).toMatchObject([{ exception: expect.stringContaining(MASKED), extra: { failed_in } }]);
  });
});

describe('a start that fails', () => {
  const failure = () => new Error(SECRET, { cause: new Error('no route to db') });
  const explained = {
    level: 'CRITICAL',
    logger: 'invocation',
    message: 'start-up failed',
    exception: expect.stringMatching(/REDACTED.*no route to db/s),
  };

  it('in an appStart hook is explained, and its error is masked', async () => {
    const host = startApp();
    app.hook.appStart(() => Promise.reject(failure()));

    await expect(host.start()).rejects.toThrow(MASKED);

    expect(host.records).toMatchObject([explained]);
  });

  it('as the app loads is explained, also where the console is dropped', async () => {
    vi.stubEnv('WEBSITE_SKU', 'FlexConsumption');
    const host = startApp();
    const error = failure();

    // All that the worker does with such an error before it sends it (azure-functions-nodejs-worker, startApp.ts).
    error.message = `Worker was unable to load entry point "index.js": ${error.message}`;
    error.isAzureFunctionsSystemError = true;
    await null;

    expect(host.records).toMatchObject([explained]);
    expect(host.systemLogs.map(({ message }) => JSON.parse(message))).toMatchObject([{ ...explained, resent: true }]);
    expect(`${error.message} ${error.stack} ${error.isAzureFunctionsSystemError}`).toMatch(/^(?!.*made-up).* true$/s);
  });

  it('is not claimed for an error of the worker’s that the app catches', async () => {
    const host = startApp();
    expect(() => coreApi().registerHook('unknown', () => {})).toThrow('Unrecognized hook');
    await host.start();
    expect(host.logs).toEqual([]);
  });
});

describe('a warning from start-up', () => {
  it.each([
    ['FlexConsumption', ['caching is off']],
    [undefined, []],
  ])('is repeated through the first invocation if the plan is %s', async (plan, repeated) => {
    vi.stubEnv('WEBSITE_SKU', plan);
    const host = startApp();
    app.http('f', { handler() {} });
    getLogger().info('loading');
    getLogger().warn('caching is off');

    const results = await overlap(host, 'f', 2);

    expect(results.map(messagesOf)).toEqual([repeated, []]);
    expect(host.records.filter(({ resent }) => resent)).toHaveLength(repeated.length);
  });
});
