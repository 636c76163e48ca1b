import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { batchSink, getLogger } from '../index.ts';

describe('a batch that the collector stored', () => {
  it.each([
    ['drops the connection', (response) => response.destroy(), true],
    ['outlasts the time-out of send', () => {}, true],
    ['has a gateway that answers 502', (response) => response.writeHead(502).end(), true],
    ['has a gateway that answers 504', (response) => response.writeHead(504).end(), true],
    ['answers 503', (response) => response.writeHead(503).end(), undefined],
  ])('is marked on its retry only if nothing said what became of it: it %s', async (_, answerFirst, resent) => {
    const stored = [];
    const server = createServer(async (request, response) => {
      stored.push(await json(request));
      if (stored.length === 1) answerFirst(response);
      else response.end();
    }).listen(0, '127.0.0.1');
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, 'listening');
    const url = `http://127.0.0.1:${server.address().port}`;
    const sink = batchSink({
      send: ([{ line }]) => fetch(url, { method: 'POST', body: line, signal: AbortSignal.timeout(1000) }),
    });
    await startApp({ sinks: [sink] }).start();

    getLogger('orders').info('m');
    await sink.close();

    expect(stored.map((record) => record.resent)).toEqual([undefined, resent]);
  });
});
