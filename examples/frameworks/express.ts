// The adapter expects a context of model v3. In model v4, build a request of that shape.
import { createRequire } from 'node:module';
import { app } from '@azure/functions';
import { getLogger, setupLogging } from 'azure-functions-logging';
import express, { type ErrorRequestHandler } from 'express';

setupLogging();
const log = getLogger('web');

const onError: ErrorRequestHandler = (error, _request, response, _next) => {
  log.exception('request failed', error);
  response.sendStatus(500);
};
const server = express().use(express.json());
server.post('/api/orders', (request, response) => {
  log.info('order accepted', { order_id: request.body.id });
  response.json({});
});
server.use(onError);

// Its own types describe AWS Lambda only.
const serverlessExpress = createRequire(import.meta.url)('@codegenie/serverless-express');
const handle = serverlessExpress({ app: server, eventSourceName: 'AZURE_HTTP_FUNCTION_V4' });

app.http('web', {
  route: '{*path}',
  methods: ['GET', 'POST'],
  handler: async (request) => {
    const { method, url } = request;
    const rawBody = Buffer.from(await request.arrayBuffer());
    const { statusCode, ...response } = await handle({
      req: { method, url, headers: Object.fromEntries(request.headers), rawBody },
    });
    return { ...response, status: statusCode };
  },
});
