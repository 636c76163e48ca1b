import { createRequire } from 'node:module';
import { app, output } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { messagesOf, startApp } from '../../test/support/app.ts';
import { addFields, getLogger } from '../index.ts';

const handler = () => {};
const factsOf = ({ records }) => {
  const { duration_ms: _duration, trigger: _trigger, host_instance_id: _host, ...facts } = records.at(-1).extra;
  return facts;
};

function addV3(host, bindings, run) {
  createRequire(import.meta.url)('azure-functions-v3').setup();
  host.addV3Function('f', bindings, run);
}

describe('a summary', () => {
  const queue = () => app.storageQueue('f', { queueName: 'q', connection: 'c', handler });
  const bus = (cardinality) => () =>
    app.serviceBusQueue('f', { queueName: 'q', connection: 'c', cardinality, handler });
  const hub = () => app.eventHub('f', { eventHubName: 'h', connection: 'c', cardinality: 'many', handler });
  const cosmos = () => app.cosmosDB('f', { connection: 'c', databaseName: 'd', containerName: 'c', handler });
  const grid = () => app.eventGrid('f', { handler });

  it.each([
    [
      'a queue message',
      queue,
      { body: [1, 2], triggerMetadata: { Id: 'm-1', DequeueCount: '2' } },
      { message_id: 'm-1', delivery_count: 2 },
    ],
    ['no id that is the message’s own', queue, { body: { id: 'o-1' }, triggerMetadata: { id: 'o-1' } }, {}],
    [
      'a Service Bus message',
      bus('one'),
      { triggerMetadata: { MessageId: 'm-2', DeliveryCount: 3 } },
      { message_id: 'm-2', delivery_count: 3 },
    ],
    ...['12345678901234567890', '1e3', '7.50', 'null', '{"a":1}'].map((id) => [
      `the id ${id}`,
      bus('one'),
      { triggerMetadata: { MessageId: id } },
      { message_id: id },
    ]),
    [
      'nothing that a Service Bus body has overwritten',
      bus('one'),
      { body: { messageID: 'o-1', deliveryCount: 40 }, triggerMetadata: { MessageId: 'o-1', DeliveryCount: '40' } },
      {},
    ],
    [
      'the broker’s id beside the body’s',
      bus('one'),
      { body: { messageId: 'o-1' }, triggerMetadata: { MessageId: 'm-2', messageId: 'o-1' } },
      { message_id: 'm-2' },
    ],
    ['a Service Bus batch', bus('many'), { body: ['a', 'b'] }, { batch_size: 2 }],
    ['an Event Hubs batch', hub, { body: [{}, {}, {}] }, { batch_size: 3 }],
    ['a Cosmos DB batch', cosmos, { body: [{ id: 'd' }] }, { batch_size: 1 }],
    ['an Event Grid event', grid, { body: { id: 'e-1' } }, { message_id: 'e-1' }],
    [
      'a route',
      () => app.http('f', { route: 'orders/{id}', handler }),
      { body: 'x', params: { id: '7' } },
      { method: 'POST', route: 'orders/{id}', status: 204 },
    ],
    ['the default route', () => app.http('f', { handler: () => ({}) }), {}, { method: 'GET', route: 'f', status: 200 }],
  ])('identifies %s', async (_name, register, options, facts) => {
    const host = startApp({ summary: true });
    register();
    expect(factsOf(await host.invoke('f', options))).toEqual(facts);
  });

  it('gives the status that the host was sent, where the response is not what the handler returns', async () => {
    const host = startApp({ summary: true });
    const response = output.http({});
    app.http('f', {
      return: output.storageQueue({ queueName: 'q', connection: 'c' }),
      extraOutputs: [response],
      handler: (_request, context) => context.extraOutputs.set(response, { status: 503 }) ?? { status: 1 },
    });
    expect(factsOf(await host.invoke('f')).status).toBe(503);
  });

  it('leaves the app its own method and route', async () => {
    const host = startApp({ summary: true });
    app.http('f', { handler: () => addFields({ method: 'card', route: 'eu-west' }) });
    expect(factsOf(await host.invoke('f'))).toEqual({ method: 'card', route: 'eu-west', status: 204 });
  });

  it('gives the duration in milliseconds', async ({ onTestFinished }) => {
    const host = startApp({ summary: true });
    app.http('f', { handler: () => void vi.advanceTimersByTime(1234) });
    vi.useFakeTimers({ toFake: ['hrtime'] });
    onTestFinished(() => vi.useRealTimers());

    expect((await host.invoke('f')).records[0].extra.duration_ms).toBe(1234);
  });

  it.each([
    [499, []],
    [500, ['held']],
    ['503', ['held']],
  ])('follows the held records if the handler returns the status %j', async (status, held) => {
    const host = startApp({ summary: true, debugOnError: true });
    app.http('f', { handler: () => getLogger().debug('held') ?? { status } });

    expect(messagesOf(await host.invoke('f'))).toEqual([...held, 'invocation completed']);
  });
});

describe('a summary in model v3', () => {
  const http = [
    { name: 'req', type: 'httpTrigger', direction: 'in' },
    { name: 'answer', type: 'http', direction: 'out' },
  ];

  it.each([
    ['set on its binding', async (context) => void Object.assign(context.bindings, { answer: { status: 404 } })],
    ['returned by name', async () => ({ answer: { statusCode: 404 } })],
    ['set on context.res', async (context) => void Object.assign(context, { res: { status: 404 } })],
  ])('finds an HTTP output that is not named res, %s', async (_name, run) => {
    const host = startApp({ summary: true });
    addV3(host, http, run);

    const result = await host.invoke('f', { path: '/api/orders/a%20b/lines', params: { id: 'a b' } });

    expect(factsOf(result)).toEqual({ status: 404, method: 'GET', route: 'orders/{id}/lines' });
  });

  it('takes no delivery count from the request', async () => {
    const host = startApp({ summary: true });
    addV3(host, http, async () => {});
    const result = await host.invoke('f', { triggerMetadata: { deliveryCount: 9, dequeueCount: 9, id: 'x' } });
    expect(factsOf(result)).toEqual({ status: 200, method: 'GET', route: 'f' });
  });

  it('knows a batch by its metadata', async () => {
    const host = startApp({ summary: true });
    addV3(
      host,
      [{ name: 'events', type: 'eventHubTrigger', direction: 'in' }],
      async (_context, events) => void events.pop(),
    );
    const result = await host.invoke('f', { body: [1, 2], triggerMetadata: { SequenceNumberArray: [8, 9] } });
    expect(factsOf(result)).toEqual({ batch_size: 2 });
  });
});
