import { describe, expect, it } from 'vitest';
import { parseLines, runScript } from '../../test/support/process.ts';

const IMPORT =
  "import { batchSink, getLogger, setupLogging } from 'azure-functions-logging'; const log = getLogger('orders');";

describe('a process with a batch pending', () => {
  const run = (ending) =>
    runScript(`${IMPORT}
      const send = (entries) => console.error('sent', entries.length);
      setupLogging({ sinks: [batchSink({ send, intervalMs: 600_000 })] });
      log.info('one'); log.info('two'); ${ending}`);
  const messagesOf = (output) =>
    parseLines(output).flatMap(({ logger, message }) => (logger === 'orders' ? message : []));

  it('is not kept alive by it, and sends it first', async () => {
    expect(await run('')).toEqual({ stdout: '', stderr: 'sent 2\n', code: 0 });
  });

  it.each([
    ['process.exit(3)', 3, []],
    ['setTimeout(() => { throw new Error("bad"); })', 1, []],
    ['process.on("exit", () => log.info("last")); process.exit(0)', 0, ['last']],
  ])('prints it at %s', async (ending, code, more) => {
    const result = await run(ending);

    expect([messagesOf(result.stdout), result.code]).toEqual([['one', 'two', ...more], code]);
  });
});
