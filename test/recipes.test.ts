import { createApp, createRouter, toPlainHandler } from 'h3';
import { describe, expect, it } from 'vitest';
import { addV3Function, messagesOf, startApp } from './support/app.ts';
import {
  atOnce,
  COUNT,
  importSample,
  load,
  loadFramework,
  numbers,
  SECTIONS,
  samplesUnder,
} from './support/recipes.ts';

const traceId = (n) => `${n + 1}`.padStart(32, '0');
const traceParent = (n) => `00-${traceId(n)}-00f067aa0ba902b7-01`;

describe('the recipe', () => {
  it('for traces logs each message under its sender’s, and one with none under the invocation’s', async () => {
    const host = await load('One trace');
    const OWN = 999;
    // In each batch, one message was sent with no trace.
    const batch = (n) => ({
      body: numbers.map((index) => ({ id: `${n}-${index}`, total: 1 })),
      traceParent: traceParent(OWN),
      triggerMetadata: {
        ApplicationPropertiesArray: numbers.map((index) =>
          index === n ? {} : { 'Diagnostic-Id': traceParent(n * COUNT + index) },
        ),
      },
    });

    const results = await atOnce((n) => host.invoke('invoices', batch(n)));

    for (const [n, { records }] of results.entries()) {
      expect(records.map(({ extra, trace_id }) => [extra.order_id, trace_id])).toEqual(
        numbers.map((index) => [`${n}-${index}`, traceId(index === n ? OWN : n * COUNT + index)]),
      );
    }
  });

  it('for traces names the message that failed a batch', async () => {
    const host = await load('One trace');

    const { records } = await host.invoke('invoices', {
      body: [5, -1, 7].map((total) => ({ id: `o${total}`, total })),
    });

    expect(records.at(-1)).toMatchObject({ message: 'invocation failed', extra: { order_id: 'o-1', batch_size: 3 } });
  });

  // Nuxt's build is too heavy for a test. It serves routes with h3 from one function of model v3, as this does.
  it('for Nuxt names the route, and explains its error', async () => {
    const host = startApp(null);
    const [plugin, route] = await Promise.all(samplesUnder('Nuxt').map(importSample));
    plugin.default();
    const handle = toPlainHandler(createApp().use(createRouter().get('/api/orders/:id', route.default)));
    addV3Function(host, (_context, { url }) => handle({ method: 'GET', path: new URL(url).pathname, headers: {} }));

    const [lost, ...results] = await atOnce((n) => host.invoke('f', { path: `/api/orders/${n === 0 ? 'lost' : n}` }));

    expect(results.map(({ records }) => records)).toMatchObject(
      numbers.slice(1).map((n) => [{ message: 'order read', extra: { order_id: `${n}` } }]),
    );
    expect(lost.records).toMatchObject([
      { level: 'ERROR', exception: expect.stringContaining('the order is lost') },
      { level: 'ERROR', message: 'invocation completed', extra: { status: 500, route: 'api/orders/{id}' } },
    ]);
  });

  it.each([
    ['hono', 'order read', (n) => ({ path: `/api/orders/${n}` })],
    ['express', 'order accepted', (n) => ({ path: '/api/orders', body: { id: `${n}` } })],
  ])('for %s puts a route’s lines on their own invocations', async (name, message, request) => {
    const host = await loadFramework(name);

    const results = await atOnce((n) => host.invoke('web', request(n)));

    expect(results).toMatchObject(
      numbers.map((n) => ({ http: { status: 200 }, records: [{ message, extra: { order_id: `${n}` } }] })),
    );
  });

  it.each([
    ['fastify', 'pino', ['incoming request', 'order read', 'request completed']],
    ['nest', 'nest.Orders', ['order read']],
  ])('for %s puts its lines and its errors on their own invocations', async (name, logger, messages) => {
    const host = await loadFramework(name);
    const get = (id) => host.invoke('api', { path: `/api/orders/${id}`, query: { code: 'Hidden0123456789abcdef' } });

    const [lost, ...results] = await atOnce((n) => get(n === 0 ? 'lost' : n));

    for (const [index, result] of results.entries()) {
      expect([result.http.body, messagesOf(result)]).toEqual([`{"id":"${index + 1}"}`, messages]);
      expect(result.records).toContainEqual(
        expect.objectContaining({ logger, extra: expect.objectContaining({ order_id: `${index + 1}` }) }),
      );
    }
    expect(lost.http.status).toBe(500);
    expect(lost.records.filter(({ level }) => level === 'ERROR')).toMatchObject([
      { exception: expect.stringMatching(/^Error: the order is lost\n {4}at /) },
      { message: 'invocation completed', extra: { status: 500 } },
    ]);
    expect(JSON.stringify(host.logs)).not.toContain('Hidden');
  });

  it('page has no recipe that is not run here, or in the files beside this one', () => {
    expect(SECTIONS).toHaveLength(6);
  });
});
