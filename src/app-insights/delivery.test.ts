import { app } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { parseLines, runScript } from '../../test/support/process.ts';
import { getLogger } from '../index.ts';
import { skipTime, start } from './fixtures/app.ts';
import { KEY, startIngestion } from './fixtures/ingestion-server.ts';

const log = getLogger('orders');

describe('appInsightsSink', () => {
  it('posts gzipped batches in the background, and the response does not wait', async () => {
    const server = await startIngestion('hang');
    const { host } = start({ intervalMs: 0 });
    app.http('f', { handler: () => log.info('one') ?? log.info('two') });

    expect((await host.invoke('f')).ok).toBe(true);
    await vi.waitFor(() => expect(server.posts).toHaveLength(1), 30_000);

    const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip' };
    expect(server.posts).toMatchObject([{ url: '/v2.1/track', headers, items: [{}, {}] }]);
    expect(server.posts[0].headers.authorization).toBeUndefined();
    expect(server.tokenRequests).toEqual([]);
    server.stop();
  });

  it.each([408, 429, 503])('tries again after a %i', async (status) => {
    const server = await startIngestion({ status, body: '<html>' });
    const { host, send } = start();

    await send('a', 'b');

    expect([server.messages(), host.records]).toEqual([['a', 'b'], []]);
    expect(server.stored[0].data.baseData.properties.resent).toBeUndefined();
  });

  it.each([
    [502, undefined, 'true'],
    [504, undefined, 'true'],
    [504, '<html>', 'true'],
    [500, '<html>', 'true'],
    [500, undefined, undefined],
  ])('marks a repeat unless a %i says that nothing was stored', async (status, body, resent) => {
    const server = await startIngestion({ status, body });
    const { host, send } = start();
    log.exception('failed', new Error('bad'));

    await send('a');

    expect(server.stored.map(({ data }) => data.baseData.properties.resent)).toEqual([resent, resent, resent]);
    expect(host.records).toEqual([]);
  });

  it('marks a repeat of a post that had no answer', async () => {
    const server = await startIngestion('drop');

    await start().send('a');

    expect(server.posts.map(({ items }) => items[0].data.baseData.properties.resent)).toEqual([undefined, 'true']);
  });

  it('gives the host what it cannot send, unmarked, when nothing listens', async () => {
    const server = await startIngestion();
    const { host, send, atHost, reports } = start();
    server.stop();

    await send('a', 'b');

    expect(atHost()).toEqual(['a', 'b']);
    expect(host.records.filter(({ resent }) => resent)).toEqual([]);
    expect(reports()).toMatchObject([
      { extra: { sink: 'appInsightsSink', records: 2 }, error: { code: 'ECONNREFUSED' } },
    ]);
  });

  it.each([400, 404, 413, 301])('gives the host what a %i refuses, and says why without the key', async (status) => {
    const server = await startIngestion({ status, errors: [{ index: 0, statusCode: status, message: `No ${KEY}` }] });
    const { send, atHost, reports } = start();

    await send('a', 'b');
    await send('c');

    expect([atHost(), server.messages(), server.posts.length]).toEqual([['a', 'b'], ['c'], 2]);
    expect(reports()).toMatchObject([{ exception: `Error: Application Insights answered ${status} (No [REDACTED]).` }]);
  });

  it('treats each item of a partial success by its own status', async () => {
    const errors = [
      { index: 1, statusCode: 500, message: 'Internal' },
      { index: 2, statusCode: 400, message: 'Invalid' },
      { index: 3, statusCode: 206, message: 'Telemetry sampled out.' },
      { index: 99, statusCode: 500 },
    ];
    const server = await startIngestion({ status: 206, errors });
    const { send, atHost } = start();

    await send('stored', 'retried', 'refused', 'sampled', 'stored too');

    expect([server.messages(), atHost()]).toEqual([['stored', 'stored too', 'retried'], ['refused']]);
  });

  it('repeats only that row of a record which was not stored', async () => {
    const server = await startIngestion({ status: 206, errors: [{ index: 1, statusCode: 503 }] });
    const { host, send } = start();
    log.exception('failed', new Error('bad'));

    await send();

    expect(server.stored.map(({ data }) => data.baseType)).toEqual(['MessageData', 'ExceptionData']);
    expect(host.records).toEqual([]);
  });

  it('gives the host a marked repeat of a stored record whose exception row never gets through', async () => {
    const refuseLast = ({ items }) => ({ status: 206, errors: [{ index: items.length - 1, statusCode: 503 }] });
    const server = await startIngestion(...Array(6).fill(refuseLast));
    const { host, send } = start();
    log.exception('failed', new Error('bad'));

    await send();

    expect(server.messages()).toEqual(['failed']);
    expect(host.records.filter(({ logger }) => logger === 'orders')).toMatchObject([{ resent: true }]);
  });

  it('gives the host a marked repeat where the answer does not say what was stored', async () => {
    await startIngestion({ status: 206, body: 'not JSON' });
    const { host, send } = start();

    await send('a');

    expect(host.records.filter(({ logger }) => logger === 'orders')).toMatchObject([{ message: 'a', resent: true }]);
  });

  it('waits as long as Retry-After says, even while it is closing', async () => {
    const server = await startIngestion({ status: 429, headers: { 'Retry-After': '0.3' } });

    await start().send('a');

    expect(server.messages()).toEqual(['a']);
    expect(server.posts[1].time - server.posts[0].time).toBeGreaterThanOrEqual(300);
  });

  it.each([
    [439, () => '3600', 3_600_000],
    [402, () => undefined, 60_000],
    [429, () => new Date(Date.now() + 600_000).toUTCString(), 600_000],
    [503, () => '9999999', 86_400_000],
  ])('leaves records to the host for the pause that a %i asks for', async (status, retryAfter, pauseMs) => {
    const server = await startIngestion({ status, headers: retryAfter() && { 'Retry-After': retryAfter() } });
    const { send, atHost, reports } = start();

    await send('a');
    skipTime(pauseMs - 30_000);
    await send('b');
    skipTime(30_001);
    await send('c');

    expect([atHost(), server.messages(), server.posts.length]).toEqual([['a', 'b'], ['c'], 2]);
    expect(reports()[0].exception.includes('daily cap')).toBe(status === 439 || status === 402);
  });

  it.each([307, 308])('follows a %i on the same host, and goes straight there afterwards', async (status) => {
    const server = await startIngestion({ status, headers: { Location: '/moved/v2.1/track' } });
    const { send } = start();

    await send('a');
    await send('b');

    expect(server.posts.map(({ url }) => url)).toEqual(['/v2.1/track', '/moved/v2.1/track', '/moved/v2.1/track']);
    expect(server.messages()).toEqual(['a', 'b']);
  });

  it('follows no redirect to another port', async () => {
    const other = await startIngestion();
    await startIngestion({ status: 307, headers: { Location: `${other.origin}/v2.1/track` } });
    const { send, atHost, reports } = start();

    await send('a');

    expect([other.posts, atHost()]).toEqual([[], ['a']]);
    expect(reports()[0].exception).toContain('outside Azure Monitor');
  });

  it('follows nine redirects at most', async () => {
    const server = await startIngestion(...Array(20).fill({ status: 307, headers: { Location: '/again' } }));
    const { send, atHost } = start();

    await send('a');

    expect([server.posts.length, atHost()]).toEqual([10, ['a']]);
  });

  it('sends what is pending when a script ends, and lets it end', async () => {
    const server = await startIngestion();
    const script = `
      import { getLogger, setupLogging } from 'azure-functions-logging';
      import { appInsightsSink } from 'azure-functions-logging/app-insights';
      setupLogging({ capture: true, sinks: [appInsightsSink({ intervalMs: 600_000 })] });
      getLogger().info('logged');
      console.log('printed');`;

    const { stdout, stderr, code } = await runScript(script, server.env);

    expect([server.messages(), parseLines(stdout), stderr, code]).toEqual([['logged', 'printed'], [], '', 0]);
  });
});
