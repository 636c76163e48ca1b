import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect, startApp } from '../../test/support/app.ts';
import { finished, parseLines, runScript, startScript } from '../../test/support/process.ts';
import { getLogger, hostSink } from '../index.ts';

const log = getLogger('app');
const IMPORT = "import { getLogger, setupLogging } from 'azure-functions-logging'; const log = getLogger('app');";
const fail = () => {
  throw new Error('disk full');
};

afterEach(() => vi.useRealTimers());

describe('the console inside the worker', () => {
  it('shapes each line so that the host reads the right level, whatever its text', () => {
    const host = startApp();
    const words = 'WARNING: warn of an error, a Failure';
    for (const method of ['info', 'warn', 'error', 'critical']) log[method](words, { Warn: '\\warn' });
    log.critical('plain');

    expect(host.logs.map(({ level }) => level)).toEqual(['information', 'warning', 'error', 'error', 'error']);
    expect(host.records.slice(0, 4)).toMatchObject(Array(4).fill({ message: words, extra: { Warn: '\\warn' } }));
  });

  it('stays within the size limit after shaping', () => {
    const host = startApp();
    log.critical('warn'.repeat(4000), { more: 'warn'.repeat(4000) });

    expect(host.logs[0].message.length).toBeLessThanOrEqual(32_768);
    expect([host.logs[0].level, host.records[0].truncated]).toEqual(['error', true]);
  });
});

describe('sinks', () => {
  it('get a redacted entry that leads to nothing else', async () => {
    const entries = [];
    const host = startApp({ format: 'color', sinks: [{ write: (entry) => entries.push(entry) }] });
    app.http('f', {
      handler: () => {
        log.warn('m', { password: 'hunter2' });
        entries.push(inspect(entries[0], { depth: 9, showHidden: true, getters: true }));
      },
    });

    await host.invoke('f', { headers: { 'x-odd': 'hunter2' } });

    expect(entries[0]).toMatchObject({ level: 'WARNING', logger: 'app' });
    expect(entries[0].record).toEqual(JSON.parse(entries[0].line));
    expect(entries[1]).not.toContain('hunter2');
    expect(host.logs).toEqual([]);
  });

  it.each([fail, async () => fail()])('go on beside one that fails, which is reported once', async (write) => {
    const { messages } = collect({ sinks: [{ write }] });
    log.info('one');
    await sleep(1);
    log.info('two');
    await sleep(1);
    expect(messages()).toEqual(['one', expect.stringContaining('A sink failed'), 'two']);
  });

  it('fall back to the host when all of them fail', async () => {
    const host = startApp({ sinks: [{ write: fail }] });
    app.http('f', { handler: () => log.info('kept') });
    expect((await host.invoke('f')).records).toMatchObject([
      { message: 'kept' },
      { message: expect.stringContaining('A sink failed') },
    ]);
  });

  it('may pass a copy of the entry to the host sink', async () => {
    const host = startApp({ sinks: [{ write: (entry) => hostSink().write({ ...entry }) }] });
    app.http('f', { handler: () => log.info('copied') });
    expect((await host.invoke('f')).records).toMatchObject([{ message: 'copied' }]);
  });

  it('are flushed before the response and at the end of the app', async () => {
    const events = [];
    const flush = () => sleep(5).then(() => events.push('flushed'));
    const host = startApp({
      summary: true,
      sinks: [
        { write: () => events.push('written'), flush },
        { write() {}, flush: () => {} },
      ],
    });
    app.http('f', { handler: () => {} });

    await host.invoke('f');
    events.push('response');
    await host.close();

    expect(events).toEqual(['written', 'flushed', 'response', 'flushed']);
  });

  it('cannot hang or fail an invocation from flush', async () => {
    const hanging = vi.fn().mockReturnValueOnce(new Promise(() => {}));
    const host = startApp({ sinks: [hostSink(), { write() {}, flush: hanging }, { write() {}, flush: fail }] });
    app.http('f', { handler: () => ({ body: 'ok' }) });
    await host.start();
    vi.useFakeTimers();

    const running = host.invoke('f');
    await vi.waitFor(() => expect(hanging).toHaveBeenCalled());
    await vi.advanceTimersByTimeAsync(2000);

    expect((await running).http.body).toBe('ok');
    expect(host.records.map(({ message }) => message)).toEqual([
      expect.stringContaining('failed to flush'),
      expect.stringContaining('over 2000 ms'),
    ]);
  });
});

describe('outside the worker', () => {
  it('writes every level to stdout as JSON, and nothing of its own', async () => {
    const { stdout, stderr } = await runScript(`${IMPORT} log.info('before'); setupLogging(); log.error('after');`);
    expect(parseLines(stdout)).toMatchObject([{ message: 'before' }, { message: 'after' }]);
    expect(stderr).toBe('');
  });

  it.each([
    ['', 300],
    ['process.stdout;', 1500],
  ])('gets 100,000 lines through a slow pipe before process.exit', async (prelude, stall) => {
    const child = startScript(
      `${IMPORT} ${prelude} for (let n = 0; n < 100_000; n++) log.info('line', { n }); process.exit(0);`,
    );
    await sleep(stall);

    const numbers = parseLines((await finished(child)).stdout).map(({ extra }) => extra.n);

    expect(numbers.length).toBe(100_000);
    expect(numbers.every((n, index) => n === index)).toBe(true);
  });

  it('gets lines from an exit listener through a stalled pipe', async () => {
    const child = startScript(
      `${IMPORT} process.on('exit', () => { for (let n = 0; n < 5000; n++) log.info('bye'); });`,
    );
    await sleep(2000);
    expect(parseLines((await finished(child)).stdout)).toHaveLength(5000);
  });

  it('never lands inside a line that console.log has half written', async () => {
    const child = startScript(`${IMPORT} console.log(JSON.stringify('x'.repeat(2e6))); log.info('after');`);
    await sleep(300);
    expect(parseLines((await finished(child)).stdout).map((line) => line.message ?? line.length)).toEqual([
      2e6,
      'after',
    ]);
  });

  it('survives a closed pipe', async () => {
    const child = startScript(
      `${IMPORT} for (let n = 0; n < 50_000; n++) log.info('line'); setTimeout(() => console.error('alive'), 20);`,
    );
    await once(child.stdout, 'data');
    child.stdout.destroy();

    expect(await Promise.all([text(child.stderr), once(child, 'close')])).toEqual(['alive\n', [0, null]]);
  });

  it('flushes sinks before the process ends', async () => {
    const { stdout } = await runScript(
      `${IMPORT} setupLogging({ sinks: [{ write() {}, flush: async () => console.log('flushed') }] });`,
    );
    expect(stdout).toBe('flushed\n');
  });
});

describe('the colour format', () => {
  it.each([
    [{ FORCE_COLOR: '1' }, '', /^\x1b\[2m\d\d:/],
    [{ LOG_FORMAT: 'color', NO_COLOR: '1' }, "format: 'json'", /^\d\d:\d\d:\d\d INFO {5}app hello a=1\n$/],
    [{ LOG_FORMAT: 'JSON' }, "format: 'color'", /^\{"timestamp"/],
    [{ FORCE_COLOR: '0' }, '', /^\{"timestamp"/],
  ])('follows the settings %j', async (env, options, expected) => {
    expect(
      (await runScript(`${IMPORT} setupLogging({ ${options} }); log.info('hello', { a: 1 });`, env)).stdout,
    ).toMatch(expected);
  });

  it('is never chosen for the worker unasked', () => {
    vi.stubEnv('FORCE_COLOR', '1');
    const host = startApp();
    log.info('m');
    expect(host.records).toHaveLength(1);
  });

  it('shows the tag and the cause chain, and lets no text forge a line or drive the terminal', async () => {
    vi.stubEnv('FORCE_COLOR', '0');
    const host = startApp({ format: 'color' });
    const error = new Error('top\x1b[2J', { cause: new TypeError('root') });
    app.http('f', {
      handler: () => log.exception('a\n12:00:00 INFO b\x9b', error, { 'k\r': 'two words', o: { n: '\u202e' } }),
    });

    const { logs } = await host.invoke('f', { invocationId: '0123456789' });

    expect(
      logs[0].message
        .slice(9)
        .split('\n')
        .filter((line) => !/^ {8}at /.test(line)),
    ).toEqual([
      'ERROR    app a\\n12:00:00 INFO b\\u009b "k\\r"="two words" o={"n":"\\u202e"} [f 01234567 cold]',
      '    Error: top\\u001b[2J',
      '    Caused by: TypeError: root',
    ]);
  });
});
