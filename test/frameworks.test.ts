import { Readable } from 'node:stream';
import { app, HttpResponse } from '@azure/functions';
import serverlessExpress from '@codegenie/serverless-express';
import { azureHonoHandler } from '@marplex/hono-azurefunc-adapter';
import express from 'express';
import { Hono } from 'hono';
import { streamText } from 'hono/streaming';
import { describe, expect, it, vi } from 'vitest';
import { addFields, currentRequest, getLogger } from '../src/index.ts';
import { addV3Function, expectOwnRecords, jitter, overlap, startApp } from './support/app.ts';

const log = getLogger('web');

async function plainFunction() {
  const n = new URL(currentRequest().url).searchParams.get('n');
  await jitter(n);
  log.info(`helper ${n}`);
}

describe('Hono', () => {
  it('has context in middleware, routes, plain functions and onError', async () => {
    const host = startApp();
    const stderr = vi.spyOn(console, 'error');
    const hono = new Hono()
      .use(async (c, next) => {
        addFields({ n: c.req.query('n') });
        await next();
        log.info(`status ${c.res.status}`);
      })
      .get('/api/f', async (c) => {
        await plainFunction();
        if (c.req.query('n') % 2) throw new Error('odd');
        return c.text('ok');
      })
      .onError((error, c) => log.exception('request failed', error) ?? c.text('sorry', 500));
    app.http('f', { handler: azureHonoHandler(hono.fetch) });

    const results = await overlap(host, 'f', 200);

    expectOwnRecords(host, results, (n) => [
      `helper ${n}`,
      ...(n % 2 ? ['request failed', 'status 500', 'invocation completed'] : ['status 200']),
    ]);
    expect([results[4].http.body, results[4].records[0].extra]).toEqual(['ok', { n: '4' }]);
    expect(stderr).not.toHaveBeenCalled();
  });
});

describe('Express', () => {
  it.each(['v4', 'v3'])(
    'has context in middleware, routes, plain functions and the error handler (model %s)',
    async (model) => {
      const host = startApp();
      const server = express()
        .use(express.json())
        .use((request, _response, next) => log.info(`middleware ${request.body.n}`) ?? next())
        .post('/api/f', async (request, response) => {
          await plainFunction();
          if (request.body.n % 2) throw new Error('odd');
          response.json({ n: request.body.n });
        })
        .use(
          (error, _request, response, _next) => log.exception('request failed', error) ?? response.status(500).end(),
        );
      const handle = serverlessExpress({ app: server, eventSourceName: 'AZURE_HTTP_FUNCTION_V4' });
      if (model === 'v3') addV3Function(host, handle);
      else {
        app.http('f', {
          handler: async (request) => {
            const { method, url } = request;
            const req = {
              method,
              url,
              headers: Object.fromEntries(request.headers),
              rawBody: Buffer.from(await request.arrayBuffer()),
            };
            const { statusCode, ...response } = await handle({ req });
            return { ...response, status: statusCode };
          },
        });
      }

      const results = await Promise.all(
        Array.from({ length: 200 }, (_, n) =>
          host.invoke('f', { invocationId: `id-${n}`, query: { n: `${n}` }, body: { n } }),
        ),
      );

      expectOwnRecords(host, results, (n) => [
        `middleware ${n}`,
        `helper ${n}`,
        ...(n % 2 ? ['request failed', 'invocation completed'] : []),
      ]);
      expect([results[4].http.body, results[5].http.status]).toEqual(['{"n":4}', 500]);
    },
  );
});

async function* chunks(n) {
  for (const part of ['a', 'b']) {
    await jitter(Number(n) + 1);
    log.info(`id-${n}`);
    yield Buffer.from(part);
  }
}

const honoStream = azureHonoHandler(
  new Hono().get('/api/f', (c) =>
    streamText(c, async (stream) => {
      for await (const chunk of chunks(c.req.query('n'))) await stream.write(chunk);
    }),
  ).fetch,
);

const BODIES = {
  'an async generator': ({ query }) => ({ body: chunks(query.get('n')) }),
  'a Node stream': ({ query }) => ({ body: Readable.from(chunks(query.get('n'))) }),
  'a web stream': ({ query }) => {
    const source = chunks(query.get('n'));
    const pull = (controller) =>
      source.next().then(({ done, value }) => (done ? controller.close() : controller.enqueue(value)));
    return { body: new ReadableStream({ pull }) };
  },
  'a generator in an HttpResponse': ({ query }) => new HttpResponse({ body: chunks(query.get('n')) }),
  'Hono’s streamText': honoStream,
};

describe('a streamed response body', () => {
  it.each([(body) => ({ body }), (body) => new HttpResponse({ body })])('has its error masked', async (respond) => {
    const host = startApp();
    async function* failing() {
      yield Buffer.from('a');
      throw new Error('token=abc123');
    }
    app.http('f', { handler: () => respond(failing()) });

    expect((await host.invoke('f')).error.message).toBe('token=[REDACTED]');
  });

  it.each(Object.keys(BODIES))('logs with its own id from %s', async (name) => {
    const host = startApp();
    app.http('f', { handler: BODIES[name] });

    const results = await overlap(host, 'f', 200);

    expect(new Set(results.map(({ http }) => http.body))).toEqual(new Set(['ab']));
    expect(host.records).toHaveLength(400);
    expect(host.records.filter((record) => record.invocation_id !== record.message)).toEqual([]);
    expect([...host.dropped, ...host.systemLogs]).toEqual([]);
  });
});
