import { describe, expect, it } from 'vitest';
import { run } from './fixtures/run.ts';
import { at, COLUMNS, csv, failureLines, ID, line, OTHER_ID } from './fixtures/samples.ts';

const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
const order = { id: 'o-1', total: 58, paid: true, note: null, tags: ['gift', 'a=b'], items: [{ sku: 's-1' }] };
const INPUT = [
  line({ invocation_id: ID, trace_id: TRACE, logger: 'orders', message: 'received' }),
  line({ invocation_id: ID, trace_id: TRACE, logger: 'orders.db', message: 'stored', extra: { order } }),
  ...failureLines(),
  line({
    invocation_id: 'other',
    logger: 'ordersync',
    message: 'skipped',
    extra: { order: { id: 'o-10', total: 58 } },
  }),
  line({ invocation_id: OTHER_ID, function_name: 'invoice', message: 'mailed', extra: { 'order.id': 'o-1' } }),
  line({ invocation_id: OTHER_ID, function_name: 'invoice', message: 'bounced', level: 'WARNING', kind: 'event' }),
].join('\n');

async function messages(...args: string[]): Promise<string> {
  const { out } = await run(INPUT, args);
  return [...new Set(out.match(/received|stored|till is empty|skipped|mailed|bounced/g))].join(', ');
}

describe('--level error', () => {
  const summary = (status: unknown, logger = 'invocation') =>
    line({ logger, message: 'invocation completed', extra: { status } });

  it('shows the summary of an invocation that returned a 5xx', async () => {
    const input = [summary(200), summary(499), summary(500), summary('503'), summary(502, 'app')].join('\n');
    expect((await run(input, ['--level', 'error'])).out.match(/status=\d+/g)).toEqual(['status=500', 'status=503']);
    expect((await run(input, ['--level', 'critical'])).out).toBe('');
  });

  it('shows its block too, with the logger of summaries chosen', async () => {
    const { out } = await run(summary(503), ['--level', 'error', '--logger', 'invocation', '--group']);
    expect(out).toMatch(/^✗ order failed · returned HTTP 503/);
  });

  it('shows a row of requests that has a 5xx, although the host calls it a success', async () => {
    const rows = [200, 503].map((status) => [at(0), '', 'request', 'True', status]);
    const text = csv([['timestamp', 'message', 'itemType', 'success', 'resultCode'], ...rows]);
    expect((await run(text, ['--level', 'error'])).out.match(/result=\d+/g)).toEqual(['result=503']);
  });
});

describe('--where', () => {
  it.each([
    [['order.id=o-1'], 'stored, mailed'],
    [['extra.order.id=o-1'], 'stored, mailed'],
    [['order.total=58'], 'stored, skipped'],
    [['order.total=58', 'order.id=o-1'], 'stored'],
    [['order.paid=true', 'order.note=null'], 'stored'],
    [['order.tags=a=b'], 'stored'],
    [['order.items.sku=s-1', 'order.items.0.sku=s-1'], 'stored'],
    [['kind=event'], 'bounced'],
    [['order.total>9', 'order.total <= 58.0'], 'stored, skipped'],
    [['order.total>58'], ''],
    [['order.id!=o-1'], 'skipped'],
    [['order.id>=o-10'], 'skipped'],
    [['order.tags!=gift'], ''],
    [['order.note<1'], ''],
    [['level>=warn', 'function_name==invoice'], 'bounced'],

    [['order.id='], ''],
    [['constructor.name=Object'], ''],
  ])('%j shows: %s', async (conditions, expected) => {
    expect(await messages(...conditions.flatMap((condition) => ['--where', condition]))).toBe(expected);
  });

  it('with --group shows whole invocations across functions, and sums up only those', async () => {
    const args = ['--group', '--where', 'order.id=o-1'];
    expect(await messages(...args)).toBe('received, stored, till is empty, mailed, bounced');
    expect((await run(INPUT, args)).out).toMatch(/\ninvoice +1 .*\norder +1 /);
  });

  it('chooses the invocations before --level chooses their rows', async () => {
    const args = ['--group', '--where', 'order.id=o-1', '--level', 'warn'];
    expect([await messages(...args), (await run(INPUT, args)).err]).toEqual(['till is empty, bounced', '']);
  });

  it("with --group compares the invocation's own duration and outcome, whichever line told them", async () => {
    const where = ['order.id=o-1', 'duration_ms>=0.04s', 'outcome=failed'].flatMap((text) => ['--where', text]);
    expect(await messages('--group', ...where)).toBe('received, stored, till is empty');
  });

  it('says when no invocation matches', async () => {
    expect(await run(INPUT, ['--group', '--where', 'order.id=o-2'])).toMatchObject({
      out: '',
      err: 'Nothing matches the filter among 5 records.\nThe filter hid 6 other lines, including 6 lines of errors.\n',
    });
  });
});

describe('--grep', () => {
  it.each([
    [['MAIL'], 'mailed'],
    [['sku=s-1'], 'stored'],
    [['total', 'o-10'], 'skipped'],
    [['till.js'], 'till is empty'],
    [['.*'], ''],
    [['timestamp'], ''],
  ])('%j shows: %s', async (texts, expected) => {
    expect(await messages(...texts.flatMap((text) => ['--grep', text]))).toBe(expected);
  });

  it('finds a plain line, and with --group whole invocations', async () => {
    expect((await run('one\ntwo\n', ['--grep', 'TWO'])).out).toBe('two\n');
    expect(await messages('--grep', 'bounced', '--group')).toBe('mailed, bounced');
  });
});

describe('--since and --until', () => {
  const input = [0, 60_000, 120_000].map((ms, n) => line({ timestamp: at(ms), message: `m${n}` })).join('\n');

  it.each([
    [['--since', '2026-01-15T11:31:00+01:00'], 'm1,m2'],
    [['--until', '2026-01-15 10:31'], 'm0,m1'],
    [['--since', '10:30:30', '--until', '10:31'], 'm1'],
    [['--since', '2026-01-15'], 'm0,m1,m2'],
    [['--since', '10:32', '--group'], 'm0,m1,m2'],
  ])('%j shows %s', async (args, expected) => {
    expect(String((await run(input, args)).out.match(/m\d/g))).toBe(expected);
  });

  it('go by the prefix of a plain line', async () => {
    expect((await run(`[${at(0)}] early\n[${at(60_000)}] late\n`, ['--since', '10:31'])).out).toBe(
      `[${at(60_000)}] late\n`,
    );
  });

  it('count a span back from now, and say what the input covers if nothing matches', async () => {
    const ago = (minutes: number) =>
      line({ timestamp: new Date(Date.now() - minutes * 60_000), message: `m${minutes}` });
    expect(
      (await run([5, 30, 90].map(ago).join('\n'), ['--since', '1h', '--until', '15m'])).out.match(/m\d+/g),
    ).toEqual(['m30']);
    expect((await run(input, ['--since', '2026-01-16'])).err).toContain(
      'runs from 2026-01-15 10:30:00Z to 2026-01-15 10:32:00Z',
    );
  });
});

describe('--json', () => {
  const json = async (input: string, ...args: string[]) => {
    const { out, err } = await run(input, ['--json', ...args], { env: { FORCE_COLOR: '1' } });
    return { records: out.split('\n').flatMap((text) => (text ? JSON.parse(text) : [])), err };
  };

  it('prints the matching records whole, and nothing that is not JSON', async () => {
    const whole = line({ cold_start: true, span_id: 'ab', seq: 2, message: '\u202e', extra: { order } });
    const { records, err } = await json(`banner\n${whole}\n${line().slice(0, 50)}`);
    expect(records).toEqual([JSON.parse(whole)]);
    expect(err).toMatch(/1 unreadable record left out.*\nLeft out 1 other line/);
  });

  it("prints the host's failure as one record, and with --group the rest of its invocation", async () => {
    const { records } = await json(INPUT, '--level', 'error');
    expect(records.at(-1)).toMatchObject({
      logger: 'host',
      invocation_id: ID,
      message: expect.stringMatching(/is empty\n.*index\.js/s),
    });
    expect((await json(INPUT, '--grep', 'bounced', '--group')).records).toMatchObject([
      { message: 'mailed' },
      { message: 'bounced' },
    ]);
  });
});

describe('--trace', () => {
  it.each(['4BF9', `00-${TRACE}-00f067aa0ba902b7-01`])("%s shows a trace with the host's lines for it", async (id) => {
    expect(await messages('--trace', id)).toBe('received, stored, till is empty');
    expect(await messages('--trace', id, '--group')).toBe('received, stored, till is empty');
  });

  it("reads an export's operation_Id", async () => {
    const text = csv([
      [...COLUMNS, 'operation_Id'],
      [at(0), 'mine', 1, '', TRACE],
      [at(0), 'other', 1, '', 'ff'],
    ]);
    expect((await run(text, ['--trace', '4bf9'])).out).toBe('10:30:00 INFO     host mine\n');
  });
});

describe('--logger', () => {
  it('shows a logger and those under it, and may be repeated', async () => {
    expect(await messages('--logger', 'orders')).toBe('received, stored');
    expect(await messages('--logger', 'Orders.DB', '--logger', 'host')).toBe('stored, till is empty');
  });

  it('leaves a failed block its reason', async () => {
    expect(await messages('--logger', 'orders.db', '--group')).toBe('stored, till is empty');
  });

  it('names the loggers that were seen when nothing matches', async () => {
    expect((await run(INPUT, ['--logger', 'order'])).err).toContain(
      'Loggers seen: orders, orders.db, host, ordersync, app.',
    );
  });
});

it.each([
  ['--where', 'order', 'needs KEY=VALUE'],
  ['--where', '=1', 'needs KEY=VALUE'],
  ['--where', 'total=>5', 'needs KEY=VALUE'],
  ['--where', 'total>', 'Put a comparison in quotes'],
  ['--since', '15', 'is not a time'],
  ['--since', '2026-02-30', 'is not a time'],
  ['--until', '1/2/2026', 'is not a time'],
  ['--until', '25:00', 'is not a time'],
  ['--grep', '', '--grep needs'],
  ['--top', '10', '--top needs'],
  ['--trace', ' ', '--trace needs'],
  ['--logger', '', '--logger needs'],
])('%s %j is refused with the cause', async (option, value, message) => {
  await expect(run('', [option, value])).rejects.toThrow(message);
});
