import { EventEmitter, once } from 'node:events';
import { createServer as createHttpServer, get } from 'node:http';
import { connect, createServer, Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { app } from '@azure/functions';
import { describe, expect, it, onTestFinished } from 'vitest';
import { collect, expectOwnRecords, overlap, startApp } from '../../test/support/app.ts';
import { addFields, bindInvocation, currentRequest, getLogger } from '../index.ts';
import { resetLogging } from '../testing/index.ts';

const log = getLogger('app');

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections?.());
  return server.address().port;
}

/** A client with callbacks on one connection, which the first query opens, as database drivers have. */
async function sharedConnection() {
  const port = await listen(createServer((socket) => socket.pipe(socket)));
  const callbacks = [];
  let socket;
  onTestFinished(() => socket.destroy());
  return (callback) => {
    socket ??= connect(port, '127.0.0.1').on('data', (data) => {
      for (const _ of data) callbacks.shift()();
    });
    callbacks.push(callback);
    socket.write('x');
  };
}

describe('a connection that invocations share', () => {
  it('runs their callbacks in no invocation, and not in the one that opened it', async () => {
    const host = startApp();
    const query = await sharedConnection();
    app.http('f', {
      async handler({ url }) {
        addFields({ url });
        const seen = await new Promise((resolve) => query(() => resolve(log.info('row') ?? currentRequest()?.url)));
        await sleep(30);
        return { body: String(seen) };
      },
    });

    const results = await overlap(host, 'f', 20);

    expect(results.map(({ http }) => http.body)).toEqual(Array(20).fill('undefined'));
    expect(host.records.map(({ invocation_id, extra }) => [invocation_id, extra])).toEqual(Array(20).fill([null, {}]));
  });

  it('leaves code after an await, and a bound callback, their own', async () => {
    const host = startApp();
    const query = await sharedConnection();
    app.http('f', {
      async handler({ query: search }) {
        await new Promise((resolve) => query(bindInvocation(() => resolve(log.info(`bound ${search.get('n')}`)))));
        log.info(`after ${search.get('n')}`);
      },
    });

    expectOwnRecords(host, await overlap(host, 'f', 20), (n) => [`bound ${n}`, `after ${n}`]);
  });
});

describe('the listeners of an HTTP request', () => {
  it.each(['/', '/reset'])('keep their invocation, on new and on reused connections: %s', async (path) => {
    const host = startApp();
    const port = await listen(
      createHttpServer((request, response) => (request.url === '/' ? response.end('x') : request.socket.destroy())),
    );
    const ask = (n, path) =>
      new Promise((resolve) => {
        const done = () => resolve(log.info(n));
        get({ host: '127.0.0.1', port, path }, (response) => response.resume().on('end', done)).on('error', done);
      });
    app.http('f', { handler: ({ query }) => ask(query.get('n'), '/').then(() => ask(query.get('n'), path)) });

    expectOwnRecords(host, await overlap(host, 'f', 20), (n) => [`${n}`, `${n}`]);
  });
});

describe('an emitter', () => {
  it.each([
    ['on', () => new EventEmitter()],
    ['once', () => new EventEmitter()],
    ['prependListener', () => new EventEmitter()],
    ['on', () => new PassThrough()],
  ])('does not run the listener that one invocation added with %s in another that emits', async (method, make) => {
    const host = startApp();
    const bus = make();
    app.http('wait', {
      handler: () =>
        new Promise((resolve) =>
          bus[method]('paid', () => resolve({ body: String(log.info('heard') ?? currentRequest()) })),
        ),
    });
    app.http('pay', { handler: () => sleep(10).then(() => ({ body: String(bus.emit('paid')) })) });

    const results = await Promise.all([host.invoke('wait'), host.invoke('pay')]);

    expect(results.map(({ http }) => http.body)).toEqual(['undefined', 'true']);
    expect(host.records).toMatchObject([{ message: 'heard', invocation_id: null }]);
  });

  it('runs a module’s listener, and an invocation’s own, in the invocation that emits', async () => {
    const host = startApp();
    const bus = new EventEmitter().on('order', (n) => log.info(`module ${n}`));
    app.http('f', {
      async handler({ query }) {
        const n = query.get('n');
        bus.once(`paid ${n}`, () => log.info(`own ${n}`));
        await sleep(5);
        bus.emit('order', n);
        bus.emit(`paid ${n}`);
      },
    });

    expectOwnRecords(host, await overlap(host, 'f', 20), (n) => [`module ${n}`, `own ${n}`]);
  });

  it('looks the same to the app', async () => {
    const host = startApp();
    const [bus, listener] = [new EventEmitter(), () => {}];
    const keys = Object.keys(bus);
    app.http('f', { handler: () => void bus.on('x', listener) });

    await host.invoke('f');

    expect([bus.rawListeners('x'), Object.keys(bus), bus.on]).toEqual([[listener], keys, bus.addListener]);
    expect(bus.off('x', listener).emit('x')).toBe(false);
    expect(() => bus.emit('error', new Error('unheard'))).toThrow('unheard');
  });
});

it('nothing of Node’s is changed outside the worker, or after resetLogging', () => {
  const methods = () => [EventEmitter.prototype.on, Socket.prototype.emit, Object.getOwnPropertyNames(Error.prototype)];
  const before = methods();
  collect();
  expect(methods()).toEqual(before);
  resetLogging();

  startApp();
  expect(methods()).not.toEqual(before);
  resetLogging();

  expect(methods()).toEqual(before);
});
