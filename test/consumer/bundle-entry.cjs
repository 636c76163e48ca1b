const { app } = require('@azure/functions');
const { getLogger, setupLogging } = require('azure-functions-logging');
const { winstonTransport } = require('azure-functions-logging/bridges');

setupLogging({ level: 'debug' });
app.http('order', {
  handler() {
    getLogger('orders').info('accepted', { token: 't' });
    winstonTransport().log({ level: 'info', message: 'bridged' });
  },
});
