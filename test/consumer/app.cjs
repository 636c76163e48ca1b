const { app } = require('@azure/functions');
const { getLogger, setupLogging } = require('azure-functions-logging');

setupLogging();
app.http('order', { handler: () => getLogger('orders').info('accepted', { token: 't' }) });
