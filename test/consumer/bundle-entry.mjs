import { app } from '@azure/functions';
import { getLogger, setupLogging } from 'azure-functions-logging';
import { winstonTransport } from 'azure-functions-logging/bridges';

setupLogging({ level: 'debug' });
app.http('order', {
  handler() {
    getLogger('orders').info('accepted', { token: 't' });
    winstonTransport().log({ level: 'info', message: 'bridged' });
  },
});
