// Fastify logs through pino, so `pinoDestination()` is all that it needs.
import { app } from '@azure/functions';
import { setupLogging } from 'azure-functions-logging';
import { pinoDestination } from 'azure-functions-logging/bridges';
import Fastify, { type InjectOptions } from 'fastify';

setupLogging();

const server = Fastify({ logger: { stream: pinoDestination() } });
server.get<{ Params: { id: string } }>('/api/orders/:id', async (request) => {
  const { id } = request.params;
  request.log.info({ order_id: id }, 'order read');
  if (id === 'lost') throw new Error('the order is lost');
  return { id };
});
const ready = server.ready();

app.http('api', {
  route: '{*path}',
  methods: ['GET', 'POST', 'PUT', 'DELETE'],
  handler: async (request) => {
    await ready;
    const { pathname, search } = new URL(request.url);
    const reply = await server.inject({
      method: request.method as InjectOptions['method'],
      url: pathname + search,
      headers: Object.fromEntries(request.headers),
      payload: Buffer.from(await request.arrayBuffer()),
    });
    return { status: reply.statusCode, headers: reply.headers as Record<string, string>, body: reply.rawPayload };
  },
});
