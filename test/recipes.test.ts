import { json } from 'node:stream/consumers';
import * as df from 'durable-functions';
import { describe, expect, it, vi } from 'vitest';
import { orchestrate } from './support/durable.ts';
import { atOnce, COUNT, load, numbers, SECTIONS, serve } from './support/recipes.ts';

const messagesOf = ({ records }) => records.map(({ message }) => message);

describe('the recipe', () => {
  it('for a batch blames the right message', async () => {
    const host = await load('A batch');
    const batch = (n) => numbers.map((index) => ({ id: `${n}-${index}`, celsius: index === n ? -300 : 20 }));

    const results = await atOnce((n) => host.invoke('readings', { body: batch(n) }));

    for (const [n, { records }] of results.entries()) {
      expect(records.pop()).toMatchObject({ message: 'invocation completed', extra: { batch_size: COUNT } });
      expect(records.map(({ extra, message }) => [extra.message_id, message]).sort()).toEqual(
        numbers.map((index) => [`${n}-${index}`, index === n ? 'reading rejected' : 'reading stored']).sort(),
      );
    }
  });

  it('for a correlation id carries it through four functions', async () => {
    const host = await load('One correlation id');
    // Plays the Durable extension's endpoint that starts an orchestration.
    const inputs = new Map();
    const rpcBaseUrl = await serve(async (request, response) => {
      const input = await json(request);
      inputs.set(`i-${input.payload.n}`, input);
      response.writeHead(202, { 'content-type': 'application/json' }).end(`{"id":"i-${input.payload.n}"}`);
    });
    const client = { taskHubName: 'hub', creationUrls: {}, managementUrls: {}, baseUrl: rpcBaseUrl, rpcBaseUrl };
    // Without this setting the client takes itself to be under Core Tools, and changes the URLs.
    vi.stubEnv('WEBSITE_HOSTNAME', new URL(rpcBaseUrl).host);
    vi.stubEnv('NO_PROXY', '127.0.0.1');
    vi.stubEnv('no_proxy', '127.0.0.1');

    await atOnce(async (n) => {
      const headers = n === 0 ? {} : { 'x-correlation-id': `c-${n}` };
      const { outputs } = await host.invoke('accept', { body: { n }, headers });
      const [message] = Object.values(outputs);
      const started = await host.invoke('start', {
        body: message,
        inputs: { [df.input.durableClient().name]: client },
      });
      expect(started.error).toBeUndefined();
      expect((await orchestrate(host, 'fulfil', `i-${n}`, inputs.get(`i-${n}`))).error).toBeUndefined();
    });

    const ids = new Set(host.records.map(({ extra }) => extra.correlation_id));
    expect(ids.size).toBe(COUNT);
    for (const id of ids) {
      const records = host.records.filter(({ extra }) => extra.correlation_id === id);
      expect(messagesOf({ records })).toEqual([
        'order queued',
        'fulfilment started',
        'order shipped',
        'order fulfilled',
      ]);
      const { n } = records[2].extra.order;
      expect(id).toMatch(n === 0 ? /^[\da-f-]{36}$/ : new RegExp(`^c-${n}$`));
    }
  });

  it.each([
    ['one tenant', { DEBUG_TENANT: 't-7' }, (n) => n === 7],
    ['a sample', { DEBUG_SAMPLE: '1' }, () => true],
    ['nobody', {}, () => false],
    ['one function', { LOG_LEVEL: 'info,function:price=debug' }, () => true],
  ])('for debugging gives the lines of %s', async (_name, settings, isChosen) => {
    for (const [name, value] of Object.entries(settings)) vi.stubEnv(name, value);
    const host = await load('One tenant');

    const results = await atOnce((n) => host.invoke('price', { headers: n === 0 ? {} : { 'x-tenant': `t-${n}` } }));

    expect(results.map(messagesOf)).toEqual(
      numbers.map((n) => [...(isChosen(n) ? ['price list chosen'] : []), 'price computed']),
    );
    expect(results[7].records.at(-1).extra).toEqual({ tenant: 't-7', duration_ms: expect.any(Number) });
    expect(host.dropped).toEqual([]);
  });

  it.each([
    ['Fastify', 'pino', ['incoming request', 'order read', 'request completed']],
    ['NestJS', 'nest.Orders', ['order read']],
  ])('for %s puts its lines and its errors on their own invocations', async (heading, logger, messages) => {
    const host = await load(heading);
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

  it('page has no recipe that is not run here', () => {
    expect(SECTIONS).toHaveLength(6);
  });
});
