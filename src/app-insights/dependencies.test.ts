import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { app } from '@azure/functions';
import { describe, expect, it, onTestFinished } from 'vitest';
import { jitter } from '../../test/support/app.ts';
import { addSecret } from '../index.ts';
import { start } from './fixtures/app.ts';
import { startIngestion } from './fixtures/ingestion-server.ts';
import { appInsightsSink } from './index.ts';

/** A service that answers `/busy` with 429, hangs up on `/reset`, and answers the rest after 20 ms. */
async function startService() {
  const server = createServer((request, response) => {
    if (request.url === '/reset') request.socket.destroy();
    else setTimeout(() => response.writeHead(request.url === '/busy' ? 429 : 200).end('ok'), 20);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const target = `127.0.0.1:${server.address().port}`;
  return { target, call: (path) => fetch(`http://${target}${path}`).then((response) => response.text(), String) };
}

describe('appInsightsSink({ dependencies: true })', () => {
  it('stores each call of a healthy invocation under its request, whatever the level', async () => {
    const [server, { target, call }] = [await startIngestion(), await startService()];
    const { host, sink } = start({ dependencies: true, level: 'error' });
    app.http('f', {
      handler: ({ query }) =>
        jitter(query.get('n'))
          .then(() => call('/orders/81723?code=hunter2'))
          .then(() => ({})),
    });
    const ids = Array.from({ length: 9 }, (_, n) => `${n + 1}`);

    await Promise.all(
      ids.map((n) =>
        host.invoke('f', { invocationId: n, query: { n }, traceParent: `00-${n.repeat(32)}-${n.repeat(16)}-01` }),
      ),
    );
    await sink.close();

    const rows = server.stored.toSorted((a, b) => a.tags['ai.operation.id'].localeCompare(b.tags['ai.operation.id']));
    expect(rows).toMatchObject(
      ids.map((n) => ({
        name: 'Microsoft.ApplicationInsights.RemoteDependency',
        tags: { 'ai.operation.id': n.repeat(32), 'ai.operation.parentId': n.repeat(16), 'ai.operation.name': 'f' },
        data: {
          baseType: 'RemoteDependencyData',
          baseData: {
            id: expect.stringMatching(/^[\da-f]{16}$/),
            type: 'Http',
            name: 'GET /orders/{id}',
            target,
            data: `http://${target}/orders/{id}`,
            resultCode: '200',
            success: true,
            duration: expect.stringMatching(/^00:00:\d\d\.\d{3}$/),
            properties: { InvocationId: n },
          },
        },
      })),
    );
    expect(new Set(rows.map(({ data }) => data.baseData.id)).size).toBe(9);
    expect(host.logs).toEqual([]);
  });

  it('tells failures, masks known values, and takes calls outside any invocation but not its own', async () => {
    const [server, { target, call }] = [await startIngestion(), await startService()];
    const { sink } = start({ dependencies: true });
    addSecret('opensesame');

    await call('/busy');
    await new Promise((resolve) => get(`http://${target}/reset`).on('error', resolve).on('close', resolve));
    await call('/hooks/opensesame');
    await sink.close();
    await sink.close();

    expect(server.stored.map(({ data }) => data.baseData)).toMatchObject([
      { name: 'GET /busy', resultCode: '429', success: false },
      { name: 'GET /reset', resultCode: 'ECONNRESET', success: false },
      { resultCode: '200', success: true },
    ]);
    expect(JSON.stringify(server.stored)).not.toMatch(/opensesame|ai\.operation/);
  });

  it('repeats a row under the same id, and gives the host a call that is refused', async () => {
    const [server, { target, call }] = [await startIngestion({ status: 504 }, { status: 400 }), await startService()];
    const { host, sink } = start({ dependencies: true });

    await call('/stock');
    await sink.close();

    const [first, second] = server.posts.map(({ items }) => items[0].data.baseData);
    expect(second).toEqual({ ...first, properties: { resent: 'true' } });
    expect(host.records.filter(({ logger }) => logger === 'dependency')).toMatchObject([
      { message: `GET http://${target}/stock`, extra: { status: 200 }, resent: true },
    ]);
  });

  it('is off by default, and in a sink that is not in use', async () => {
    const [server, { call }] = [await startIngestion(), await startService()];
    const unused = appInsightsSink({ dependencies: true });
    const { sink } = start();

    await call('/stock');
    await Promise.all([sink.close(), unused.close()]);

    expect(server.posts).toEqual([]);
  });
});
