// Give Nest `nestLogger()`, and keep using its `Logger` class. The `logger` option is the same with any adapter.
import { app } from '@azure/functions';
import { Controller, Get, Logger, Module, Param } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { setupLogging } from 'azure-functions-logging';
import { nestLogger } from 'azure-functions-logging/bridges';

setupLogging();

@Controller('api/orders')
class OrdersController {
  private readonly logger = new Logger('Orders');

  @Get(':id')
  async read(@Param('id') id: string) {
    this.logger.log('order read', { order_id: id });
    if (id === 'lost') throw new Error('the order is lost');
    return { id };
  }
}

@Module({ controllers: [OrdersController] })
class AppModule {}

async function start(): Promise<NestFastifyApplication> {
  const nest = await NestFactory.create<NestFastifyApplication>(AppModule, new FastifyAdapter(), {
    logger: nestLogger(),
  });
  await nest.init();
  await nest.getHttpAdapter().getInstance().ready();
  return nest;
}
// Started here and not in the handler, so that Nest's start-up lines are not put on the first invocation.
const started = start();

app.http('api', {
  route: '{*path}',
  methods: ['GET'],
  handler: async (request) => {
    const { pathname, search } = new URL(request.url);
    const reply = await (await started).inject({
      url: pathname + search,
      headers: Object.fromEntries(request.headers),
    });
    return { status: reply.statusCode, headers: reply.headers as Record<string, string>, body: reply.rawPayload };
  },
});
