import { expect, it } from 'vitest';
import { runScenario } from './support/dying-app.ts';

it('two copies of the library share the set-up, the invocation, the secrets and the sinks', async () => {
  const { records, sent, output } = await runScenario('two-copies share');

  expect(records, output).toMatchObject([
    { logger: 'dependency', message: 'held [REDACTED]', invocation_id: 'a', seq: 1, extra: { tenant: 'a' } },
    { logger: 'app', message: 'warned', seq: 2 },
    { message: 'invocation completed', seq: 3, extra: { kept: 'warned' } },
  ]);
  expect(sent).toEqual(records);
  expect(output).toContain('\nplain [REDACTED]\n');
});
