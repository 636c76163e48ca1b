// Hono's default error handler prints a bare stack, so this one logs the error as a record.
import { app } from '@azure/functions';
import { azureHonoHandler } from '@marplex/hono-azurefunc-adapter';
import { getLogger, setupLogging } from 'azure-functions-logging';
import { Hono } from 'hono';

setupLogging();
const log = getLogger('web');

const hono = new Hono()
  .get('/api/orders/:id', (c) => {
    log.info('order read', { order_id: c.req.param('id') });
    return c.json({});
  })
  .onError((error, c) => {
    log.exception('request failed', error);
    return c.text('Internal Server Error', 500);
  });

app.http('web', { route: '{*path}', methods: ['GET', 'POST'], handler: azureHonoHandler(hono.fetch) });
