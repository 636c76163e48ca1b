import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { run } from '../fixtures/run.ts';
import {
  appInsightsJson,
  at,
  COLUMNS,
  coreTools,
  csv,
  DIMENSION_TRACES,
  LINES,
  line,
  logAnalyticsJson,
  NDJSON,
  portalCsv,
  TRACES,
  workspaceCsv,
} from '../fixtures/samples.ts';

const RECORDS = LINES.map((text) => JSON.parse(text));
const QUERY_COLUMNS = [...Object.keys(RECORDS[0]), 'thread_id', 'late', 'buffered', 'truncated'];
const FORMATS = Object.entries({
  NDJSON,
  'Core Tools output': coreTools(LINES),
  'the log stream': LINES.map((text) => `2026-01-15T10:30:00.000 [Information] ${text}\n`).join(''),
  'docker compose output': LINES.map((text) => `app-1  | ${text}\n`).join(''),
  'indented records': RECORDS.map((record) => `${JSON.stringify(record, null, 2)}\n`).join(''),
  'an array of records': `[\n${LINES.join(',\n')}\n]\n`,
  'a traces CSV': portalCsv(TRACES),
  'a traces CSV with semicolons': `sep=;\r\n${portalCsv(TRACES, ';')}`,
  'a traces CSV with tabs': portalCsv(TRACES, '\t'),
  'a traces CSV of dimensions': portalCsv(DIMENSION_TRACES),
  'a CSV of messages alone': csv([['message'], ...LINES.map((text) => [text])]),
  'a CSV with a column for each key': csv([
    QUERY_COLUMNS,
    ...RECORDS.map((r) => QUERY_COLUMNS.map((key) => r[key] ?? '')),
  ]),
  'two CSV files joined': portalCsv(TRACES.slice(0, 3)) + workspaceCsv(TRACES.slice(3)),
  'an AppTraces CSV': workspaceCsv(TRACES),
  'an AppTraces CSV of dimensions': workspaceCsv(DIMENSION_TRACES),
  'app-insights JSON': appInsightsJson(TRACES),
  'app-insights JSON on one line': appInsightsJson(TRACES, 0),
  'app-insights JSON of dimensions': appInsightsJson(DIMENSION_TRACES),
  'app-insights JSON with rows first': `{"tables":[{"rows":${JSON.stringify(TRACES)},"columns":${JSON.stringify(COLUMNS)}}]}`,
  'log-analytics JSON': logAnalyticsJson(TRACES),
  'log-analytics JSON of dimensions': logAnalyticsJson(DIMENSION_TRACES, 0),
  'AppTraces rows, one on each line': JSON.parse(logAnalyticsJson(TRACES))
    .map((row: object) => JSON.stringify(row))
    .join('\n'),
});
const SAVED_AS: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a BOM': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16 with CRLF': (text) => Buffer.from(`\ufeff${text.replace(/\r?\n/g, '\r\n')}`, 'utf16le'),
  'UTF-16 big-endian': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-8 with CR': (text) => Buffer.from(text.replace(/\r?\n/g, '\r')),
};
const expected = await run(NDJSON);

describe.each(FORMATS)('%s', (name, text) => {
  it.each(Object.entries(SAVED_AS))('gives the same records in %s, however it is chunked', async (_encoding, save) => {
    const bytes = save(text);
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 200 }), async (size) => {
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      expect(await run(chunks)).toEqual(expected);
    });
    await fc.assert(property, { seed: 3, numRuns: 4, examples: [[bytes.length]] });
  });

  it('gives the same blocks', async () => {
    expect(await run(text, ['--group'])).toEqual(await run(NDJSON, ['--group']));
  });

  it('gives every record before a cut, and shows and counts the one that was cut', async () => {
    const { out, err } = await run(text.slice(0, text.indexOf('gateway')), ['--level', 'trace']);
    expect(out).toMatch(/^\(unreadable\) .*calling ?$/m);
    expect(err).toMatch(/^1 unreadable record shown raw/);
    if (!name.endsWith('rows first')) expect(out).toContain(expected.out.split('10:30:01 DEBUG')[0]);
  });
});

describe('a CSV export', () => {
  const row = (message: string, time = at(0)) => [time, message, 2, ''];

  it('may have title rows, which pass through, and empty rows', async () => {
    const { out, err } = await run(`Incident 7,,,\r\n\r\n${portalCsv(TRACES)},,,\r\n\r\n`);
    expect([out, err]).toEqual([`Incident 7,,,\n\n${expected.out}`, '']);
  });

  it("is read from Excel's Windows-1252, and says why a character is lost", async () => {
    const { out, err } = await run(Buffer.from(csv([COLUMNS, row('5 \x80')]), 'latin1'));
    expect([out, err]).toEqual(['10:30:00 WARNING  host 5 \ufffd\n', expect.stringContaining('Save it as UTF-8')]);
  });

  it('is refused in UTF-16 that has no byte order mark', async () => {
    await expect(run(Buffer.from(portalCsv(TRACES), 'utf16le'))).rejects.toThrow('without a byte order mark');
  });

  it('keeps any message whole', async () => {
    const message = fc.string({ unit: fc.constantFrom('"', ',', '\n', ';', 'a', ' '), minLength: 1 });
    const property = fc.asyncProperty(fc.array(message, { minLength: 1 }), async (messages) => {
      const { out } = await run(csv([COLUMNS, ...messages.map((text) => row(text))]));
      const shown = (text: string) =>
        text
          .replace(/\n+$/, '')
          .replace(/^(?=.)/, ' ')
          .replaceAll('\n', '\n    ');
      expect(out).toBe(messages.map((text) => `10:30:00 WARNING  host${shown(text)}\n`).join(''));
    });
    await fc.assert(property, { seed: 4, numRuns: 300 });
  });

  it.each(['next', 'next\nof two lines'])(
    'loses only the row that an unclosed quote cuts (before %j)',
    async (next) => {
      const { out, err } = await run(`${csv([COLUMNS])}${at(0)},"cut sh\n${csv([row(next), row('last')])}`);
      expect(out.split('\n')).toEqual([
        `(unreadable) ${at(0)},"cut sh`,
        ...`10:30:00 WARNING  host ${next.replace('\n', '\n    ')}`.split('\n'),
        '10:30:00 WARNING  host last',
        '',
      ]);
      expect(err).toBe('1 unreadable record shown raw, at line 2 of standard input.\n');
    },
  );

  it('does not take a total for a record', async () => {
    expect((await run(csv([COLUMNS, ['Total', '', 7, '']]))).out).toBe('(unreadable) Total,,7,\n');
  });

  it("ties the host's own rows to their invocation", async () => {
    const dimensions = { Category: 'Function.order.User', LogLevel: 'Trace', InvocationId: 'id-1' };
    const { out } = await run(csv([COLUMNS, [at(0), 'from context.log', 0, dimensions]]), ['--invocation', 'id']);
    expect(out).toBe('10:30:00 TRACE    Function.order.User from context.log [order id-1]\n');
  });

  const startOf = async (...rows: unknown[][]) => {
    const { out, err } = await run(csv([COLUMNS, ...rows]), ['--group']);
    return [/\d{4}-\S+ \S+/.exec(out)?.[0], err];
  };
  const timed = (time: string) => [time, 'text', 1, { InvocationId: 'id-1' }];

  it.each([
    '1/15/2026, 10:30:00.123 PM',
    '1/15/26 10:30:00\u202fPM',
    '15/01/2026, 22:30:00.123',
    '15.1.2026, 22:30:00,123',
    '2026/1/15 22:30',
    '2026-01-15T23:30:00.1234567+01:00',
    'Jan 15, 2026 10:30:00 PM',
    '46037.9375',
  ])('reads the time %s', async (time) => {
    expect(await startOf(timed(time))).toEqual(['2026-01-15 22:30:00Z', '']);
  });

  it('learns from a record whether the day comes first', async () => {
    const record = line({ timestamp: '2026-02-03T00:30:01.000Z' });
    const rows = [timed('3/2/2026, 12:30:00 AM'), row(record, '3/2/2026, 12:30:01 AM')];
    expect(await startOf(...rows)).toEqual(['2026-02-03 00:30:00Z', '']);
  });

  const local = (...rows: unknown[][]) =>
    run(csv([['timestamp [Local Time]', ...COLUMNS.slice(1)], ...rows]), ['--json']);

  it.each([
    ['1/15/2026, 4:15:00.020 PM', 1],
    ['15.01.2026 02:30:00,020', 1],
    ['2026-01-16 00:30:00.020', 3000],
  ])('takes the zone of %s from a record that comes %i rows later', async (time, count) => {
    const { out, err } = await local(...Array(count).fill(timed(time)), row(line(), time));
    expect([JSON.parse(out.split('\n')[0]).timestamp, err]).toEqual([at(20), '']);
  });

  it('says so when no record tells the zone', async () => {
    expect((await local(timed('1/15/2026, 4:15:00 PM'))).err).toContain('No record tells the zone');
  });

  it.each([
    csv([
      ['timestamp [UTC]', 'severityLevel'],
      [at(0), 1],
    ]),
    JSON.stringify({ tables: [{ columns: [{ name: 'timestamp' }, { name: 'severityLevel' }], rows: [[at(0), 1]] }] }),
    JSON.stringify([{ TableName: 'PrimaryResult', TimeGenerated: at(0) }], null, 2),
  ])('or any other says when it has no message column (%#)', async (text) => {
    expect((await run(text)).err).toContain('The export has no message column');
  });

  it('says when it had to guess, or could not read a time', async () => {
    expect(await startOf(timed('3/2/2026, 1:30:00 AM'))).toEqual([
      '2026-03-02 01:30:00Z',
      expect.stringContaining('month/day'),
    ]);
    expect(await startOf(timed('30:00.1'))).toEqual([undefined, expect.stringContaining('could not be read')]);
  });
});

describe('a JSON export', () => {
  it.each([0, 2])('streams past the size of anything it holds, indented by %i', async (indent) => {
    const rows = Array.from({ length: 20_000 }, () => TRACES[0] ?? []);
    const { out, err } = await run(appInsightsJson(rows, indent));
    expect([out.split('order accepted').length - 1, err]).toEqual([20_000, '']);
  });

  it('names the line where it is broken, and shows the rest as text', async () => {
    const { out, err } = await run(appInsightsJson(TRACES).replace(/ is low.*/, ''));
    expect(out).toContain(expected.out.split('\n')[0]);
    expect(out).toMatch(/^\(unreadable\) .*stock$.*card declined.*idle/ms);
    expect(err).toMatch(/^The JSON is not valid at line \d+, so the rest of it is shown as text.\n1 unreadable record/);
  });

  it('says when it stops between rows', async () => {
    const text = appInsightsJson(TRACES, 0);
    expect(await run(text.slice(0, text.lastIndexOf(']}]}')))).toMatchObject({
      out: expected.out,
      err: expect.stringContaining('rows may be missing'),
    });
  });

  it("passes on the CLI's warnings, and the service's word that a result is partial", async () => {
    const text = appInsightsJson(TRACES, 0).replace(/\}\n$/, ',"error":{"code":"PartialError"}}');
    const { out, err } = await run(`WARNING: preview\n${text}`);
    expect([out, err]).toEqual([`WARNING: preview\n${expected.out}`, expect.stringContaining('PartialError')]);
  });
});
