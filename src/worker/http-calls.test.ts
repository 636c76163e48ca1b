import { channel } from 'node:diagnostics_channel';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createDefaultHttpClient, createPipelineRequest } from '@azure/core-rest-pipeline';
import { app } from '@azure/functions';
import axios from 'axios';
import got from 'got';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { collect, forever, jitter, overlap, startApp } from '../../test/support/app.ts';
import { getLogger, withTrace } from '../index.ts';
import { onCallEnd } from '../invocation/calls.ts';

const HAS_HTTP2_CHANNELS = Number.parseInt(process.versions.node, 10) >= 22;
// With a shared key, TLS needs no certificate.
const PSK = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' };
const KEY = Buffer.alloc(16, 1);

/** Answers with the status in the query, or as the path's last segment says. */
async function respond(request, response) {
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  await jitter(searchParams.get('status') ?? 0);
  if (pathname.endsWith('/hang')) return;
  response.writeHead(Number(searchParams.get('status') ?? 200));
  if (pathname.endsWith('/large')) return response.end(Buffer.alloc(2e6));
  response.write('first');
  if (pathname.endsWith('/stall')) return;
  if (!/\/(?:cut|slow)$/.test(pathname)) return response.end();
  await sleep(60);
  return pathname.endsWith('/cut') ? response.destroy(new Error('cut')) : response.end();
}

/** The host and the port of a server on loopback. */
async function serve(server = http.createServer(respond)) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${server.address().port}`;
}

const get = (url, options = {}, client = http) =>
  new Promise((resolve, reject) => client.get(url, options, resolve).on('error', reject));
const viaFetch = async (url) => (await fetch(url)).text();
const viaHttp = async (url) => text(await get(url));

function connectHttp2(address) {
  const session = http2.connect(`http://${address}`).on('error', () => {});
  onTestFinished(() => session.destroy());
  return (path) => text(session.request({ ':path': path }).end());
}

/** Runs the handler as an invocation, and gives the fields of its summary. */
async function summaryOf(handler, options = {}) {
  const host = startApp({ summary: true, ...options });
  app.timer('f', { schedule: '0 0 * * * *', handler });
  return (await host.invoke('f')).records.at(-1).extra;
}

/** Twelve overlapping invocations each make two calls. Invocation `n` asks for the status `430 + n`. */
async function callsOfMany(call) {
  const host = startApp({ summary: true });
  app.http('f', {
    handler: async (request) => {
      const n = Number(request.query.get('n'));
      await jitter(n);
      for (const order of [1, 2]) await call(`/orders/${order}?status=${430 + n}&sig=hidden`);
      return {};
    },
  });
  return (await overlap(host, 'f', 12)).map(({ records }) => records.at(-1).extra.calls ?? []);
}

function expectOwnCalls(lists, address) {
  const times = { start_ms: expect.any(Number), duration_ms: expect.any(Number) };
  const call = (n) => ({ name: `GET ${address}/orders/{id}`, status: 430 + n, ...times });
  expect(lists).toEqual(lists.map((_, n) => [call(n), call(n)]));
}

function endedCalls(address) {
  const ended = [];
  onTestFinished(onCallEnd((call, identity) => call.host === address && ended.push({ ...call, identity })));
  return ended;
}

describe('overlapping invocations each list their own calls', () => {
  it.each([
    ['fetch', viaFetch],
    ['http', viaHttp],
    ['axios', (url) => axios.get(url, { validateStatus: null, proxy: false })],
    ['got', (url) => got(url, { throwHttpErrors: false, retry: { limit: 0 } })],
    [
      'the Azure SDKs',
      (url) => createDefaultHttpClient().sendRequest(createPipelineRequest({ url, allowInsecureConnection: true })),
    ],
  ])('with %s', async (_, call) => {
    const address = await serve();
    expectOwnCalls(await callsOfMany((path) => call(`http://${address}${path}`)), address);
  });

  it('with https', async () => {
    const address = await serve(https.createServer({ ...PSK, pskCallback: () => KEY }, respond));
    const options = { ...PSK, pskCallback: () => ({ psk: KEY, identity: 'a' }), checkServerIdentity: () => undefined };
    const call = async (path) => text(await get(`https://${address}${path}`, { ...options, agent: false }, https));
    expectOwnCalls(await callsOfMany(call), address);
  });

  it.runIf(HAS_HTTP2_CHANNELS)('with one http2 session', async () => {
    const address = await serve(http2.createServer(respond));
    expectOwnCalls(await callsOfMany(connectHttp2(address)), address);
  });

  it.each(['fetch', 'http', 'http without keep-alive'])('or none, when %s must wait for a socket', async (client) => {
    const address = await serve();
    await viaFetch(`http://${address}/`);
    const dispatcher = new globalThis[Symbol.for('undici.globalDispatcher.1')].constructor({ connections: 2 });
    const agent = new http.Agent({ maxSockets: 2, keepAlive: client === 'http' });
    const ended = endedCalls(address);

    // A large body ends while the app reads it, and so in that invocation's context.
    const lists = await callsOfMany(async (path) => {
      const url = `http://${address}${path.replace('?', '/large?')}`;
      return client === 'fetch' ? (await fetch(url, { dispatcher })).text() : text(await get(url, { agent }));
    });

    expect(lists.flatMap((calls, n) => calls.filter(({ status }) => status !== 430 + n))).toEqual([]);
    expect(lists.flat().length).toBeGreaterThanOrEqual(2);
    expect(ended).toHaveLength(24);
  });
});

describe.each([
  ['fetch', viaFetch, fetch, 'UND_ERR_SOCKET'],
  ['http', viaHttp, get, 'ECONNRESET'],
])('a call with %s', (_, read, ask, cutCode) => {
  it('lasts until its body has come', async () => {
    const address = await serve();
    const { calls } = await summaryOf(() => read(`http://${address}/slow`));
    expect(calls[0].duration_ms).toBeGreaterThan(55);
  });

  it('has the error if its body is cut', async () => {
    const address = await serve();
    const { calls } = await summaryOf(() => read(`http://${address}/cut`));
    expect(calls).toMatchObject([{ status: 200, error: cutCode }]);
  });

  it('has the error if nobody answers', async () => {
    const server = http.createServer();
    const address = await serve(server);
    server.close();
    expect((await summaryOf(() => read(`http://${address}/`))).calls).toEqual([
      { name: `GET ${address}/`, error: 'ECONNREFUSED', start_ms: expect.any(Number), duration_ms: expect.any(Number) },
    ]);
  });

  it('is listed once if its body is never read', async () => {
    const address = await serve();
    const ended = endedCalls(address);
    expect((await summaryOf(async () => void (await ask(`http://${address}/large`)))).calls).toMatchObject([
      { status: 200 },
    ]);
    expect(ended).toHaveLength(1);
  });

  it('is waited for while it has no answer or its body stalls, but not if its body is unread', async () => {
    const address = await serve();
    const host = startApp();
    const ready = vi.fn();
    app.http('f', {
      handler: async () => {
        for (const path of ['hang', 'stall']) read(`http://${address}/${path}`).catch(() => {});
        const unread = await ask(`http://${address}/large`);
        await sleep(100);
        ready(unread);
        await forever();
      },
    });
    void host.invoke('f');
    await vi.waitFor(() => expect(ready).toHaveBeenCalled());
    await host.crash(new Error('boom'));

    const { extra } = host.records.find(({ message }) => message === 'invocation interrupted');
    expect(extra.calls).toMatchObject([{ name: `GET ${address}/large`, status: 200 }]);
    expect(extra.waiting_for).toMatchObject([
      { message: `GET ${address}/hang` },
      { message: `GET ${address}/stall`, fields: { status: 200 } },
    ]);
  });
});

describe.runIf(HAS_HTTP2_CHANNELS)('a call with http2', () => {
  it('has the error if its body is cut', async () => {
    const read = connectHttp2(await serve(http2.createServer(respond)));
    expect((await summaryOf(() => read('/cut'))).calls).toMatchObject([{ status: 200, error: expect.any(String) }]);
  });

  it('has failed if its gRPC status says so', async () => {
    const refuse = (_, response) => {
      response.addTrailers({ 'grpc-status': '14' });
      response.end('x');
    };
    const read = connectHttp2(await serve(http2.createServer(refuse)));
    expect((await summaryOf(() => read('/shop.Stock/Get'))).calls).toMatchObject([{ error: 'gRPC status 14' }]);
  });
});

describe('the name of a call', () => {
  it('keeps written words, and no id, secret or query', async () => {
    const address = await serve();
    const paths = {
      '/v1.0/users/ann@example.com/$batch': '/v1.0/users/{id}/$batch',
      '/oauth2/v2.0/.well-known/openid-configuration': '/oauth2/v2.0/.well-known/openid-configuration',
      '/orders/o-17/getLineItems/': '/orders/{id}/getLineItems/',
      '/blobs/3f2504e0-4f89-11d3-9a0c-0305e82c3301?sig=hidden': '/blobs/{id}',
      '/services/T024BE7LD/xKqPzRwLmNbVcXsDfGhJtYuI': '/services/{id}/{id}',
      '/bot123456:AAHdqTcvCH1vGWJxfSeofSAs/sendMessage': '/{id}/sendMessage',
      '/reset-token/sesame': '/reset-token/{id}',
      [`${'/a'.repeat(40)}`]: `${'/a'.repeat(12)}/…`,
    };
    const { calls } = await summaryOf(async () => {
      for (const path of Object.keys(paths)) await viaHttp(`http://user:hidden@${address}${path}`);
    });
    expect(calls.map(({ name }) => name)).toEqual(Object.values(paths).map((path) => `GET ${address}${path}`));
  });

  it('is that of the destination, behind a proxy', async () => {
    const address = await serve();
    const path = 'http://user:hidden@shop.invalid/orders/7?a=b';
    const { calls } = await summaryOf(async () => text(await get(`http://${address}`, { path })));
    expect(calls).toMatchObject([{ name: 'GET shop.invalid/orders/{id}' }]);
  });
});

describe('watching calls', () => {
  it('writes nothing for a healthy invocation, and lists them for one that fails', async () => {
    const address = await serve();
    const host = startApp();
    app.http('f', {
      handler: async ({ query }) => ({ status: (await fetch(`http://${address}/?${query}`)).status }),
    });

    expect((await host.invoke('f')).records).toEqual([]);
    expect((await host.invoke('f', { query: { status: '503' } })).records).toMatchObject([
      { level: 'ERROR', extra: { calls: [{ status: 503 }] } },
    ]);
  });

  it('says what a failed invocation was still waiting for', async () => {
    const address = await serve();
    const giveUp = () => sleep(20).then(() => Promise.reject(new Error('too slow')));
    const { waiting_for } = await summaryOf(() => Promise.race([viaFetch(`http://${address}/hang`), giveUp()]));
    expect(waiting_for).toMatchObject([{ message: `GET ${address}/hang` }]);
  });

  it('tells a listener of each, with the trace of withTrace', async () => {
    const address = await serve();
    const ended = endedCalls(address);
    const [traceId, spanId] = ['a'.repeat(32), 'b'.repeat(16)];
    await summaryOf(() => withTrace(`00-${traceId}-${spanId}-01`, () => viaFetch(`http://${address}/a/1?b`)));
    await viaHttp(`http://${address}/`);

    expect(ended).toMatchObject([
      { protocol: 'http:', host: address, path: '/a/{id}', identity: { functionName: 'f', traceId, spanId } },
      { name: `GET ${address}/`, status: 200, identity: undefined },
    ]);
    expect(Math.abs(ended[0].time - Date.now())).toBeLessThan(10_000);
  });

  it("leaves out a sink's own", async () => {
    const address = await serve();
    const ended = endedCalls(address);
    const sent = [];
    const sink = { write: () => void sent.push(viaFetch(`http://${address}/`), viaHttp(`http://${address}/`)) };
    const host = startApp({ sinks: [sink] });
    app.http('f', { handler: () => getLogger().info('a') });

    await host.invoke('f');
    expect(await Promise.all(sent)).toHaveLength(2);
    expect(ended).toEqual([]);
  });

  it('survives a message of another shape', async () => {
    await summaryOf(() => channel('undici:request:create').publish({}));
    // A subscriber's error would be an uncaught exception on the next tick, which fails the run.
    expect(await sleep(1, 'alive')).toBe('alive');
  });

  it('is off with calls: false', async () => {
    const address = await serve();
    expect(await summaryOf(() => viaFetch(`http://${address}/`), { calls: false })).not.toHaveProperty('calls');
  });

  it('is off outside a worker', () => {
    collect();
    expect(channel('undici:request:create').hasSubscribers).toBe(false);
  });
});
