import { app, InvocationContext, McpTextContent, McpToolResponse } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { addV3Function, collect, messagesOf, startApp } from '../../test/support/app.ts';
import { getLogger, withContext } from '../index.ts';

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

describe('an MCP tool', () => {
  function callTool(options, isError) {
    const host = startApp(options);
    app.mcpTool('f', {
      toolName: 'find_part',
      description: 'Finds a part',
      toolProperties: [],
      handler() {
        getLogger().debug('no match');
        getLogger().info('searched');
        return new McpToolResponse({ content: [new McpTextContent('no such part')], isError });
      },
    });
    return host.invoke('f', { body: { name: 'find_part', arguments: {}, sessionid: 's-1' } });
  }

  it('has failed if it answers with isError', async () => {
    expect((await callTool({ debugOnError: true }, true)).records).toMatchObject([
      { message: 'searched' },
      { message: 'no match', buffered: true },
      {
        level: 'ERROR',
        message: 'invocation completed',
        extra: { tool: 'find_part', session_id: 's-1', tool_error: true },
      },
    ]);
  });

  it('has its records kept if it does', async () => {
    const { records } = await callTool({ keep: { sample: 0 } }, true);
    expect(records).toMatchObject([{ message: 'searched' }, { extra: { kept: 'failed' } }]);
  });

  it('has no summary by default if it does not', async () => {
    expect(messagesOf(await callTool({ debugOnError: true }, false))).toEqual(['searched']);
  });

  it('is the only trigger whose result can say so', async () => {
    const host = startApp();
    app.eventGrid('f', { handler: () => ({ isError: true }) });
    expect((await host.invoke('f')).records).toEqual([]);
  });
});

describe('Service Bus with SDK bindings', () => {
  it.each([
    ['many', [{ messageId: 'a' }, { messageId: 'b' }], { batch_size: 2 }],
    ['one', { messageId: '007' }, { message_id: '007' }],
    ['one', [{ messageId: '007' }], { message_id: '007' }],
  ])('names the work of cardinality %s, given %j', (cardinality, messages, facts) => {
    const { records } = collect({ summary: true });
    const context = new InvocationContext({ options: { trigger: { type: 'serviceBusTrigger', cardinality } } });

    withContext(handler)({ messages, actions: { complete() {} } }, context);

    expect(records).toMatchObject([{ extra: facts }]);
  });
});
