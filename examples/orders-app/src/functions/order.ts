import { app, output } from '@azure/functions';
import { addFields, getLogger } from 'azure-functions-logging';
import { charge, isOrder } from '../payments.js';

const log = getLogger('orders');
const invoices = output.storageQueue({ queueName: 'invoices', connection: 'AzureWebJobsStorage' });

app.http('order', {
  methods: ['POST'],
  authLevel: 'function',
  extraOutputs: [invoices],
  handler: async (request, context) => {
    const order = await request.json().catch(() => undefined);
    if (!isOrder(order)) {
      log.warn('order rejected', { request });
      return { status: 400, body: 'Send {"id": "o-1", "total": 42}' };
    }
    addFields({ order_id: order.id });
    log.info('order accepted', { total: order.total });
    await charge(order);
    context.extraOutputs.set(invoices, order);
    return { status: 201, jsonBody: { id: order.id } };
  },
});
