import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { UsageError } from '../command.ts';
import { run, screen, start } from './fixtures/run.ts';
import { appInsightsJson, coreTools, LINES, line, NDJSON, portalCsv, TRACES } from './fixtures/samples.ts';

const folder = mkdtempSync(join(tmpdir(), 'view-'));
// Windows keeps a file until it is closed, and the last one may still be closing.
afterAll(() => rm(folder, { recursive: true, maxRetries: 5 }));

function file(name: string, content: string | Buffer): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

describe('records', () => {
  it('opens the records of release 0.1 whole', async () => {
    expect(await run(NDJSON)).toEqual({
      code: 0,
      err: '',
      out: `10:30:00 INFO     orders order accepted order_id=o-999 customer=Zoë [order 3f2a9c1e cold]
10:30:00 WARNING  orders.stock stock is low; "blue", size M left=2 skus=["a","b"] (truncated) [order 3f2a9c1e cold thread 3]
10:30:00 INFO     invocation invocation completed duration_ms=120 status=201 trigger=httpTrigger [order 3f2a9c1e cold]
10:30:01 ERROR    payments card declined [charge b7d04e55]
    Error: declined
        at charge (src/charge.js:12:9)
10:30:01 DEBUG    payments calling gateway (buffered) [charge b7d04e55]
10:30:01 ERROR    invocation invocation failed duration_ms=44 trigger=queueTrigger delivery_count=2 [charge b7d04e55]
    Error: declined
10:30:02 CRITICAL orders no warning was sent (late) [order 3f2a9c1e cold]
10:30:03 TRACE    root idle
`,
    });
  });

  it('shows keys from a later release as fields', async () => {
    const { out } = await run(line({ region: 'west', extra: { a: 1 } }));
    expect(out).toBe('10:30:00 INFO     app hello region=west a=1 [order id-1]\n');
  });

  it("reads the Python package's records, with their own levels and long integers", async () => {
    const python =
      '{"timestamp": "2026-01-15T11:30:00.123456+01:00", "level": "Level 35", "logger": "py", "message": "hi", ' +
      '"invocation_id": "id-1", "function_name": "f", "trace_id": null, "span_id": null, "cold_start": true, ' +
      '"host_instance_id": "abc", "exception": null, "extra": {"n": 12345678901234567890, "s": ":NaN,", "x": NaN}}';
    expect((await run(python)).out).toBe(
      '10:30:00 WARNING  py hi host_instance_id=abc level="Level 35" n=12345678901234567890 s=:NaN, x=NaN [f id-1 cold]\n',
    );
  });

  it('survives a value of any type under any key', async () => {
    const keys = fc.constantFrom(...Object.keys(JSON.parse(line())), 'seq', 'late', 'thread_id', '__proto__');
    const property = fc.asyncProperty(fc.dictionary(keys, fc.jsonValue()), fc.boolean(), async (values, group) => {
      const { code, out } = await run(line(values), group ? ['--group'] : []);
      expect([code, out.length > 0]).toEqual([0, true]);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('shows a record too deep to format as unreadable', async () => {
    const { err } = await run(
      line({ extra: { a: 'DEEP' } }).replace('"DEEP"', '['.repeat(20_000) + ']'.repeat(20_000)),
    );
    expect(err).toContain('1 unreadable record');
  });
});

describe('other lines', () => {
  it.each([
    'Functions:\n\n\torder: [POST] http://localhost:7071/api/order\n',
    '{"level":30,"msg":"from another logger"}\n',
    '{\n  "name": "settings"\n}\n[\n  {\n    "a": 1\n  },\n  2\n]\n',
    '{\n  inspected: true\n}\n[ { a: 1 } ]\n',
    '[{"a":1},{"message":"x","timestamp":1}]\n',
  ])('pass through as they are: %j', async (text) => {
    const hello = '10:30:00 INFO     app hello [order id-1]\n';
    expect(await run(`${text}${line()}\n${text}`)).toEqual({ code: 0, err: '', out: text + hello + text });
  });

  it('do not swallow records after a brace that never closes', async () => {
    expect((await run(`{\n${line()}\n`)).out).toBe('{\n10:30:00 INFO     app hello [order id-1]\n');
  });
});

describe('filters', () => {
  const input = `banner\n${NDJSON}`;

  it.each([
    [
      ['--level', 'Error'],
      ['card declined', 'invocation failed', 'no warning'],
    ],
    [
      ['--function', 'CHARGE', '--level', 'info'],
      ['card declined', 'invocation failed'],
    ],
    [['--function', 'charge', '--function', 'Functions.order', '--level', 'critical'], ['no warning']],
    [
      ['--invocation', '3F2A', '--level', 'warn'],
      ['stock is low', 'no warning'],
    ],
  ])('%j keeps only the matching records', async (args, messages) => {
    const lines = (await run(input, args)).out.split('\n').filter((text) => /^\S/.test(text));
    expect(lines).toEqual(messages.map((message) => expect.stringContaining(message)));
  });

  it('name the functions that were seen when nothing matches', async () => {
    const { out, err } = await run(input, ['--function', 'ordr']);
    expect([out, err]).toEqual([
      '',
      'Nothing matches the filter among 8 records. Functions seen: order, charge.\nThe filter hid 1 other line.\n',
    ]);
  });

  it('never hide an unreadable record', async () => {
    const cut = line().slice(0, 60);
    const { out, err } = await run(`${line({ level: 'ERROR' })}\n${cut}\n${line().slice(30)}\n`, ['--level', 'error']);
    expect(out).toContain(`(unreadable) ${cut}\n`);
    expect(err).toBe('2 unreadable records shown raw, the first at line 2 of standard input.\n');
  });
});

describe('the terminal', () => {
  it('gets colour, unless NO_COLOR is set; a pipe gets it with FORCE_COLOR', async () => {
    const [terminal, plain] = [screen({ isTTY: true }), screen({ isTTY: true })];
    await run(line(), [], { stdout: terminal });
    await run(line(), [], { stdout: plain, env: { NO_COLOR: '1' } });
    const forced = await run(line(), [], { env: { FORCE_COLOR: '1' } });
    expect([terminal.text, plain.text, forced.out].map((text) => text.includes('\x1b[32mINFO'))).toEqual([
      true,
      false,
      true,
    ]);
  });

  it('cannot be driven by logged text, in any format or position', async () => {
    const unit = fc.constantFrom('\x1b[2J', '\x1b]0;title\x07', '\x9b', '\r', '\b', '\u202e', '\0', 'a', '"', ' ');
    const property = fc.asyncProperty(fc.string({ unit }), fc.boolean(), async (text, group) => {
      const named = { logger: text, message: text, function_name: text, invocation_id: `i${text}`, exception: text };
      const record = line({ ...named, extra: { [text]: text } });
      const summary = line({ logger: 'invocation', message: 'invocation failed', extra: { status: text } });
      const rows = [[text, text, 1, JSON.stringify({ Category: text })]];
      const host = `Executed 'Functions.${text}' (Failed, Id=1, Duration=1ms)`;
      const lines = [record, summary, text, host, `{"timestamp":"${text}`];
      for (const input of [lines.join('\n'), coreTools(lines), portalCsv(rows), appInsightsJson(rows)]) {
        const { out, err } = await run(input, group ? ['--group'] : []);
        expect(out + err).not.toMatch(/[\0-\x08\x0b-\x1f\x7f-\x9f\u202e]/);
      }
    });
    await fc.assert(property, { seed: 2, numRuns: 100 });
  });

  it('shows progress for a long file, and wipes it', async () => {
    const path = file('long.log', `${'x'.repeat(999)}\n`.repeat(17_000) + line());
    const stderr = screen({ isTTY: true });
    await run('', [path, '--level', 'info'], { stderr });
    expect(stderr.text).toContain('50% of 17 MB');
    const hidden = 'The filter hid 17,000 other lines.\n';
    expect(stderr.text.endsWith(`\r\x1b[K${hidden}`)).toBe(true);
    expect((await run('', [path, '--level', 'info'])).err).toBe(hidden);
  });
});

describe('a pipe', () => {
  it.each([
    ['NDJSON', `${LINES[0]}\n`],
    ['Core Tools', coreTools(LINES.slice(0, 1))],
    ['CSV', portalCsv(TRACES.slice(0, 1))],
    ['JSON', appInsightsJson(TRACES).split('stock is low')[0]],
  ])('of %s is shown without waiting for more', async (_name, text) => {
    const { stdin, stdout, exit } = start();
    stdin.write(text);
    await vi.waitUntil(() => stdout.text !== '', { timeout: 30_000 });
    expect(stdout.text).toContain('order accepted');
    stdin.end();
    await exit;
  });

  it('is not read faster than the output is taken', async () => {
    let chunks = 0;
    const chunk = Buffer.from(`${line()}\n`.repeat(300));
    const stdin = new Readable({ read: () => stdin.push(++chunks > 200 ? null : chunk) });
    const blocked: (() => void)[] = [];
    let open = false;
    const stdout = new Writable({ write: (_chunk, _encoding, done) => (open ? done() : blocked.push(done)) });
    const exit = run('', [], { stdin, stdout });
    for (let turn = 0; turn < 300; turn++) await nextTurn();
    expect(chunks).toBeLessThan(20);
    open = true;
    blocked.pop()?.();
    expect([(await exit).code, chunks]).toEqual([0, 201]);
  });

  it('passes an endless line on in pieces, counted once', async () => {
    const { stdin, stdout, stderr, exit } = start();
    stdin.write('€'.repeat(1_000_000));
    await vi.waitUntil(() => stdout.text !== '', { timeout: 30_000 });
    stdin.end(`\n${line()}\n`);
    await exit;
    expect(stdout.text.split('€').length - 1).toBe(1_000_000);
    expect(stdout.text).toContain('app hello');
    expect(stderr.text).toBe('1 unreadable record shown raw, at line 1 of standard input.\n');
  });
});

describe('the command line', () => {
  it('reads files of different kinds in turn, and stdin for "-"', async () => {
    const files = [file('a.csv', portalCsv(TRACES)), '-', file('b.json', appInsightsJson(TRACES))];
    expect((await run(NDJSON, files)).out).toBe((await run(NDJSON)).out.repeat(3));
  });

  it('says so when a file holds no records', async () => {
    expect((await run('', [file('requests.csv', 'timestamp,name\n1,2\n')])).err).toContain('No records found');
  });

  it('expands wildcards, which the shells of Windows pass on as they are', async () => {
    const [second, first] = ['2', '1'].map((day) => file(`day (${day}).log`, line({ message: `of day ${day}` })));
    file('day (3).log.old', line({ message: 'of day 3' }));
    mkdirSync(join(folder, 'day (4).log'));
    const named = await run('', [first, second]);

    expect(named.out).toMatch(/of day 1.*\n.*of day 2/);
    expect(await run('', [join(folder, 'day*.log')])).toEqual(named);
    expect(await run('', [join(folder, 'day (?).log')])).toEqual(named);
  });

  it('has help with examples', async () => {
    expect(await run('', ['--help'])).toMatchObject({ code: 0, out: expect.stringContaining('func start | azure') });
  });

  it.each([
    [['--level', 'loud'], '"loud" is not a level'],
    [['--invocation', ''], '--invocation needs'],
    [['--function', ' '], '--function needs'],
    [[join(folder, 'missing.log')], 'there is no such file'],
    [[join(folder, 'missing-*.log')], 'missing-*.log: there is no such file'],
    [[folder], 'is a folder'],
    [[file('logs.gz', gzipSync(NDJSON))], 'is compressed'],
    [[file('logs.xlsx', 'PK\x03\x04')], 'Export the query result as CSV'],
  ])('refuses wrong usage and names the cause (%#)', async (args, message) => {
    const error = await run('', args).catch((caught) => caught);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
  });

  it('does not wait on a keyboard', async () => {
    const stdin = Object.assign(new PassThrough(), { isTTY: true });
    await expect(run('', [], { stdin })).rejects.toThrow('Nothing to read');
  });
});
