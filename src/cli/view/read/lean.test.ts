import { describe, expect, it } from 'vitest';
import { run } from '../fixtures/run.ts';
import { at, COLUMNS, csv, executingText, ID, line } from '../fixtures/samples.ts';

const LINES = [
  ['Information', { message: 'paid', logger: 'till', extra: { total: 3 } }],
  ['Debug', { message: 'held', timestamp: at(-50), level: 'TRACE', buffered: true }],
  ['Error', { message: 'no change', exception: 'Error: empty', error: { type: 'Error', code: 'E_TILL' } }],
  ['Information', { message: 'coins', kind: 'metric', extra: { value: 3 }, trace_id: 'def456', span_id: '78' }],
];
const NAMES = { Information: 'INFO', Debug: 'DEBUG', Error: 'ERROR' };
const full = (values: object) =>
  line({ invocation_id: ID, trace_id: 'abc123', cold_start: null, logger: 'root', ...values });
const FULL = LINES.map(([level, keys], index) => full({ timestamp: at(index), level: NAMES[level], ...keys })).join(
  '\n',
);
const dimensions = (LogLevel = 'Information') => ({ Category: 'Function.order.User', LogLevel, InvocationId: ID });
const traces = (...messages: string[]) => csv([COLUMNS, ...messages.map((text) => [at(5), text, 1, dimensions()])]);
const appLogs = (stored: (text: string) => string) =>
  csv([
    ['TimeGenerated', 'Level', 'Message', 'FunctionName', 'FunctionInvocationId', 'OperationId'],
    ...LINES.map(([level, keys], i) => [at(i), level, stored(JSON.stringify(keys)), 'Functions.order', ID, 'abc123']),
  ]);

describe('a lean line', () => {
  it.each(
    Object.entries({
      traces: csv([
        [...COLUMNS, 'operation_Id'],
        ...LINES.map(([level, keys], index) => [at(index), keys, 1, dimensions(level), 'abc123']),
      ]),
      FunctionAppLogs: appLogs(String),
      'FunctionAppLogs on Linux': appLogs((text) => text.replaceAll('"', "'")),
    }),
  )('is a whole record with the columns of %s', async (_name, text) => {
    expect(await run(text, ['--json'])).toEqual(await run(FULL, ['--json']));
  });

  it.each([
    'a bare message',
    '{"message":"Not Found","status":404}',
    '{"message":"no","error":"Bad Request"}',
    '{"message":"from winston","level":"info"}',
  ])('is not made of %s', async (text) => {
    expect((await run(traces(text))).out).toBe(`10:30:00 INFO     Function.order.User ${text} [order 7c1d2e3f]\n`);
  });

  it('takes what the log stream tells', async () => {
    const lines = [`[Information] ${executingText()}`, '[Warning] {"message":"low","extra":{"left":2}}'];
    const { out } = await run(lines.map((text) => `${at(0)} ${text}\n`).join(''), ['--level', 'warn']);
    expect(out).toBe('10:30:00 WARNING  root low left=2 [order 7c1d2e3f]\n');
  });

  it('shows what there is in a bare file, and says what is missing', async () => {
    const { out, err } = await run(JSON.stringify(LINES[0][1]));
    expect([out, err]).toEqual(['--:--:-- INFO     till paid total=3\n', expect.stringContaining("host's columns")]);
  });
});

describe('a resent record', () => {
  const resent = (values: object) => full({ seq: 4, resent: true, ...values });
  const shown = async (text: string) => (await run(text)).out.match(/packed.*/g);

  it.each([
    ['packed', {}],
    ['packed', { tenant: 'a' }],
    ['{"message":"packed","extra":{"n":1}}', { n: 1 }],
  ])('is left out beside the row %s, in either order', async (original, extra) => {
    const rows = [original, resent({ message: 'packed', extra })];
    expect(await shown(traces(...rows))).toEqual(await shown(traces(original)));
    expect(await shown(traces(...rows.toReversed()))).toEqual(await shown(traces(original)));
  });

  it('is left out beside a plain line of the console', async () => {
    const lines = [executingText(), 'packed', resent({ message: 'packed' })];
    expect(await shown(lines.map((text) => `[${at(0)}] ${text}\n`).join(''))).toEqual(['packed']);
  });

  it.each([{ extra: { n: 2 } }, { extra: { n: 1 }, invocation_id: 'id-2' }])(
    'is kept if it differs: %j',
    async (values) => {
      const text = traces('{"message":"packed","extra":{"n":1}}', resent({ message: 'packed', ...values }));
      expect(await shown(text)).toHaveLength(2);
    },
  );
});

it.each([{ InvocationId: ID, LogLevel: 'Warning' }, { invocation_id: ID }])(
  "a sink's row may have only %j",
  async (ids) => {
    const text = csv([COLUMNS, [at(0), 'low', 2, { level: 'WARNING', logger: 'app', function_name: 'order', ...ids }]]);
    expect((await run(text)).out).toBe('10:30:00 WARNING  app low [order 7c1d2e3f]\n');
  },
);
