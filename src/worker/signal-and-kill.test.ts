import { once } from 'node:events';
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { newTemp, runScenario, startScenario } from '../../test/support/dying-app.ts';

const story = (records) =>
  records.map(({ invocation_id, message, resent }) => `${invocation_id} ${message}${resent ? '*' : ''}`);
const rows = (records) => records.filter(({ message }) => message === 'row');
const folderIn = (temp) => join(temp, `azure-functions-logging-${process.getuid?.() ?? 'user'}`);
const filesIn = (temp) => readdirSync(folderIn(temp)).map((name) => join(folderIn(temp), name));

// Windows has no signals: there, sending one ends the process at once.
describe.skipIf(process.platform === 'win32').concurrent('SIGTERM', () => {
  it('has the sinks send all that they hold, and then ends the process by that signal', async ({ expect }) => {
    const { sent, records, signal, output } = await runScenario('signals withPending', [60_000, 20]);

    expect(rows(sent), output).toHaveLength(50);
    expect(sent.slice(50)).toMatchObject([{ message: 'invocation interrupted', extra: { reason: 'signal' } }]);
    expect({ records, signal }).toEqual({ records: [], signal: 'SIGTERM' });
  });

  it('lets no invocation answer that would have died without the library', async ({ expect }) => {
    const { sent, output } = await runScenario('signals withPending', [500, 1200]);

    expect(story(sent.slice(50)), output).toEqual(['slow invocation interrupted']);
    expect(output).not.toContain('answered');
  });

  it('does not wait long for a sink that hangs, and prints its records', async ({ expect }) => {
    const { records, signal, output } = await runScenario('signals withPending', [60_000, 60_000]);

    expect(rows(records), output).toHaveLength(50);
    expect(signal).toBe('SIGTERM');
  });

  it.for(['on', 'once'])('is left to a listener that the app added with %s', async (method, { expect }) => {
    const { sent, records, code, output } = await runScenario('signals withOwnListener', [method]);

    expect({ code, sent: sent.length, records }, output).toEqual({ code: 7, sent: 50, records: [] });
    expect(output).toContain('answered');
  });

  it('still ends a process whose other listener defers to ours', async ({ expect }) => {
    const { sent, signal, output } = await runScenario('signals withListenerThatDefersToOthers');

    expect({ signal, rows: rows(sent).length }, output).toEqual({ signal: 'SIGTERM', rows: 50 });
  });
});

describe.concurrent('after a worker was killed, the next one', () => {
  it.for([[{}], [{ keep: { sample: 0 } }]])(
    'tells of each running invocation and its last lines, once (%j)',
    async ([options], test) => {
      const temp = newTemp(test);
      await runScenario('signals killed', [options], temp);
      test.expect(readFileSync(filesIn(temp)[0], 'utf8')).not.toContain('hunter2');

      const { records, output } = await runScenario('signals next', [{}], temp);

      const of = (id) => records.filter((record) => record.invocation_id === id);
      test.expect(story(of('waits')), output).toEqual(['waits waiting*', 'waits invocation interrupted']);
      test.expect(of('spins')).toMatchObject([
        { message: 'parsing', extra: { password: '[REDACTED]' }, resent: true },
        { level: 'WARNING', logger: 'context', message: 'two\nlines, Password=[REDACTED]', resent: true },
        { level: 'ERROR', function_name: 'spins', extra: { reason: 'died', trigger: 'httpTrigger' } },
      ]);
      test.expect(records).toHaveLength(5);
      test.expect((await runScenario('signals next', [{}], temp)).records).toEqual([]);
      test.expect(filesIn(temp)).toEqual([]);
    },
  );

  it('knows of an invocation whose start has long been overwritten, from a file that stays small', async (test) => {
    const temp = newTemp(test);
    await runScenario('signals killed', [{}, 20_000], temp);
    test.expect(statSync(filesIn(temp)[0]).size).toBeLessThanOrEqual(2 * 1024 * 1024);

    const { records } = await runScenario('signals next', [{}], temp);

    test
      .expect(story(records.filter(({ resent }) => !resent)))
      .toEqual(['waits invocation interrupted', 'spins invocation interrupted']);
  });

  it('sends what a sink still held', async (test) => {
    const temp = newTemp(test);
    await runScenario('signals killedWithPending', [], temp);

    const { sent, output } = await runScenario('signals next', ['collector'], temp);

    test
      .expect(
        sent.map(({ message, resent }) => [message, resent]),
        output,
      )
      .toEqual(Array(50).fill(['row', true]));
  });

  it('leaves the file of a live worker alone', async (test) => {
    const temp = newTemp(test);
    const alive = startScenario('signals alive', [], temp);
    test.onTestFinished(() => alive.kill('SIGKILL'));
    await once(alive.stdout, 'data');

    test.expect((await runScenario('signals next', [{}], temp)).records).toEqual([]);

    test.expect(filesIn(temp)).toHaveLength(1);
    if (process.platform !== 'win32') test.expect(statSync(filesIn(temp)[0]).mode & 0o777).toBe(0o600);
  });

  it.for([
    ['cut short', (file) => truncateSync(file, 300)],
    ['damaged', (file) => writeFileSync(file, 'G 1\nS 1 2 {nonsense\n')],
  ])('is not harmed by a file that is %s, and removes it', async ([, spoil], test) => {
    const temp = newTemp(test);
    await runScenario('signals killed', [{}], temp);
    spoil(filesIn(temp)[0]);

    const { code, output } = await runScenario('signals next', [{}], temp);

    test.expect({ code, files: filesIn(temp) }, output).toEqual({ code: 0, files: [] });
  });

  it('has no file to read with postMortem off', async (test) => {
    const temp = newTemp(test);
    await runScenario('signals killed', [{ postMortem: false }], temp);
    test.expect(readdirSync(temp)).toEqual([]);
  });

  it.skipIf(process.platform === 'win32').for([
    ['that others can read', (folder) => mkdirSync(folder) ?? chmodSync(folder, 0o755)],
    ['that cannot be made', (folder) => writeFileSync(folder, '')],
  ])('works as usual with a folder %s, which nothing was written to', async ([, prepare], test) => {
    const temp = newTemp(test);
    prepare(folderIn(temp));
    await runScenario('signals killed', [{}], temp);

    const { code, output } = await runScenario('signals next', [{}], temp);

    test.expect({ code, output: output.trim() }).toEqual({ code: 0, output: 'ok' });
  });
});
