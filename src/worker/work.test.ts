import { app } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { addV3Function, startApp } from '../../test/support/app.ts';

const handler = () => {};
const summaryOf = async (host, options) => (await host.invoke('f', options)).records.at(-1).extra;

describe('the summary of an Event Grid function', () => {
  it.each([
    [7, '7'],
    ['', undefined],
    [{ nested: true }, undefined],
  ])('gives the event id %j as %j', async (id, expected) => {
    const host = startApp({ summary: true });
    app.eventGrid('f', { handler });

    expect((await summaryOf(host, { body: { id } })).message_id).toBe(expected);
  });

  it('counts a batch of events', async () => {
    const host = startApp({ summary: true });
    app.eventGrid('f', { handler });

    expect(await summaryOf(host, { body: [{ id: 'a' }, { id: 'b' }] })).toMatchObject({ batch_size: 2 });
  });
});

describe('the route in a summary of model v3', () => {
  it.each([
    ['/shop/orders/7//', 'shop/orders/{id}'],
    ['/api/100%/7', '100%/{id}'],
  ])('is rebuilt from the path %s', async (path, route) => {
    const host = startApp({ summary: true });
    addV3Function(host, async () => {});

    expect(await summaryOf(host, { path, params: { id: '7' } })).toMatchObject({ route });
  });
});
