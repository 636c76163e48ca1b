import { app } from '@azure/functions';
import { getLogger, setupLogging } from 'azure-functions-logging';

setupLogging({ level: 'debug' });
app.http('order', { handler: () => getLogger('orders').info('accepted', { token: 't' }) });
