const { createTestHost } = require('azure-functions-logging/testing');

test('the test host runs an app under jest', async () => {
  const host = createTestHost();
  require('./app.cjs');

  const { records } = await host.invoke('order', { invocationId: 'i' });
  await host.close();

  expect(records).toMatchObject([{ invocation_id: 'i', message: 'accepted', extra: { token: '[REDACTED]' } }]);
});
