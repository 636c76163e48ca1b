import { createTestHost } from 'azure-functions-logging/testing';
import { expect, test } from 'vitest';

test('the test host runs an app under vitest', async () => {
  const host = createTestHost();
  await import('./app.cjs');

  expect((await host.invoke('order', { invocationId: 'i' })).records).toMatchObject([{ invocation_id: 'i' }]);
});
