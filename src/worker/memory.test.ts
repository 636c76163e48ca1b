import { spawn } from 'node:child_process';
import { describe, it } from 'vitest';
import { newTemp } from '../../test/support/dying-app.ts';
import { finished, parseLines, ROOT } from '../../test/support/process.ts';

async function recordsOf(scenario, test) {
  const temp = newTemp(test);
  const env = { NODE_OPTIONS: '--max-old-space-size=96', TMPDIR: temp, TEMP: temp };
  const { stdout, code } = await finished(
    spawn(process.execPath, ['test/programs/leaks.mjs', scenario], { cwd: ROOT, env }),
  );
  return { records: parseLines(stdout), code };
}

describe.concurrent('memory nearly full', () => {
  const heap = { heap_limit_mb: 96 };

  it('is written for each running invocation, with its held lines and open calls', async (test) => {
    const { records } = await recordsOf('inside', test);

    test.expect(records).toMatchObject([
      { invocation_id: 'waits', message: 'memory nearly full', level: 'WARNING', extra: heap },
      { invocation_id: 'leaks', message: 'no paging', buffered: true },
      { invocation_id: 'leaks', message: 'memory nearly full', extra: { waiting_for: [{ message: 'read all rows' }] } },
    ]);
    test.expect(records[0].extra.heap_used_mb).toBeGreaterThan(66);
  });

  it('has no invocation if none is running', async (test) => {
    const { records } = await recordsOf('between', test);
    test.expect(records).toMatchObject([{ invocation_id: null, message: 'memory nearly full', extra: heap }]);
  });

  it('is not written for garbage', async (test) => {
    test.expect(await recordsOf('garbage', test)).toEqual({ records: [], code: 0 });
  });
});
