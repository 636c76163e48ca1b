import { describe, expect, it } from 'vitest';
import { run } from '../fixtures/run.ts';
import { at, executingText, failedText, failureLines, ID, line, OTHER_ID } from '../fixtures/samples.ts';

async function top(what: string, lines: string[], ...args: string[]) {
  const { out, err } = await run(lines.join('\n'), ['--top', what, '--json', ...args]);
  return { rows: out.split('\n').flatMap((text) => (text ? JSON.parse(text) : [])), err };
}
const own = (id: string, message: string, extra: object, values = {}) =>
  line({ invocation_id: id, timestamp: at(1000), logger: 'invocation', message, extra, ...values });
const completed = (id: string, extra: object) => own(id, 'invocation completed', extra);
const stamped = (ms: number, ...lines: string[]) => lines.map((text) => `[${at(ms)}] ${text}`);

describe('--top errors', () => {
  const thrown = (id: string, ms: number, heading: string, place = 'book (src/book.ts:12:9)') =>
    line({
      invocation_id: id,
      timestamp: at(ms),
      level: 'ERROR',
      exception: `${heading}\n    at query (/app/node_modules/pg/a.js:${ms}:1)\n    at ${place}`,
    });

  it('groups by type, pattern and first own frame, with the count, the times and an invocation', async () => {
    const lines = [
      thrown('b', 9000, 'Error: seat 12C of "Oslo" is taken'),
      thrown('a', 1000, `Error: seat ${ID} of "New York" is taken`),
      thrown('c', 2000, 'TypeError: seat 1 of "Oslo" is taken'),
      thrown('d', 3000, 'Error: seat 1 of "Oslo" is taken', 'move (src/move.ts:3:1)'),
    ];
    const { out, err } = await run(lines.join('\n'), ['--top', 'errors']);
    expect(out).toBe(`count  first     last      invocation  error
    2  10:30:01  10:30:09  b           Error: seat * of * is taken
                                       at book (src/book.ts:12)
    1  10:30:03  10:30:03  d           Error: seat 1 of "Oslo" is taken
                                       at move (src/move.ts:3)
    1  10:30:02  10:30:02  c           TypeError: seat 1 of "Oslo" is taken
                                       at book (src/book.ts:12)
`);
    expect(err).toBe('To open one: --group --invocation b\n');
  });

  it('keeps HTTP statuses apart', async () => {
    const lines = [429, 429, 503].map((status, n) =>
      thrown(`${n}`, n, `Error: Request failed with status code ${status}`),
    );
    expect((await top('errors', lines)).rows.map(({ count }) => count)).toEqual([2, 1]);
  });

  it('counts once what was logged, thrown and reported, and joins it with what only the host saw', async () => {
    const failure = { level: 'ERROR', exception: 'Error: till is empty\n    at pay (/app/till.js:8:9)' };
    const records = [line({ invocation_id: ID, ...failure }), own(ID, 'invocation failed', {}, failure)];
    const { rows } = await top('errors', [
      ...records,
      ...stamped(1000, ...failureLines()),
      ...stamped(9000, ...failureLines(OTHER_ID)),
    ]);
    expect(rows).toMatchObject([{ error: 'Error: till is empty', count: 2, invocation: OTHER_ID, last: at(9000) }]);
  });

  it('has the failures that threw nothing, and errors outside any invocation or in a field', async () => {
    const lines = [
      completed('a', { status: 500 }),
      completed('b', { tool_error: 'True' }),
      completed('fine', { status: 404 }),
      own('c', 'invocation interrupted', { reason: 'died' }, { level: 'ERROR' }),
      line({ level: 'ERROR', extra: { err: { message: 'lost', stack: 'Error: lost\n    at f (a.js:1:1)' } } }),
      'TypeError: x is not a function',
      '    at tick (/app/a.js:1:1)',
      failedText(),
    ];
    expect((await top('errors', lines)).rows.map(({ error, detail }) => `${error} ${detail}`.trim()).sort()).toEqual([
      'Error: lost at f (a.js:1)',
      'TypeError: x is not a function at tick (/app/a.js:1)',
      'invocation interrupted (died)',
      'order failed, and the input does not say why',
      'order returned HTTP 500',
      'order returned a tool error',
    ]);
  });
});

const pay = (start_ms: number, duration_ms: number, more = {}) => ({
  name: 'POST pay/v1',
  start_ms,
  duration_ms,
  ...more,
});

describe('--top slow', () => {
  it('says which calls took the time', async () => {
    const calls = [
      pay(0, 400, { status: 429 }),
      pay(400, 300, { status: 200 }),
      { name: 'GET db', start_ms: 700, duration_ms: 9 },
    ];
    const { rows, err } = await top('slow', [
      completed('quick', { duration_ms: 5 }),
      completed('slow', { duration_ms: 1000, calls }),
    ]);
    expect([rows.map(({ invocation }) => invocation), err]).toEqual([['slow', 'quick'], '']);
    expect(rows[0].time_went).toBe('700 ms in POST pay/v1 ×2 (1 failed), 291 ms silent after "GET db"');
  });

  it("uses the host's lines, and says how to get the durations that are missing", async () => {
    const executed = failedText().replace('Failed', 'Succeeded').replace('40ms', '900ms');
    const lines = [
      ...stamped(0, executingText(), line({ invocation_id: ID, timestamp: at(100), message: 'asking' })),
      ...stamped(900, executed, line(), line({ timestamp: at(30) }), line({ invocation_id: 'one-line' })),
    ];
    const { out, err } = await run(lines.join('\n'), ['--top', 'slow']);
    expect(out).toMatch(/\n +900 ms +succeeded +order .* 800 ms silent after "asking"\n +≥ 30 ms +unknown .*\n$/);
    expect(err).toMatch(/No duration is known for 2 invocations.*summary: true or keep/);
  });

  it('is exact when there are more invocations than it keeps', async () => {
    const lines = Array.from({ length: 12_000 }, (_, n) => completed(`id-${n}`, { duration_ms: (n * 7919) % 12_000 }));
    expect((await top('slow', lines)).rows.slice(0, 5000).map(({ duration_ms }) => duration_ms)).toEqual(
      Array.from({ length: 5000 }, (_, n) => 11_999 - n),
    );
  });
});

describe('--top calls', () => {
  it('counts folded calls, and each call once although a warning listed it too', async () => {
    const first = pay(0, 400, { status: 429 });
    const lines = [
      own(
        'a',
        'invocation timing out',
        { duration_ms: 900, calls: [first], waiting_for: [{ message: 'POST pay/v1', duration_ms: 500 }] },
        { timestamp: at(900) },
      ),
      completed('a', { duration_ms: 1000, calls: [first, pay(400, 600, { error: 'ECONNRESET' })] }),
      completed('b', { duration_ms: 1000, calls: JSON.stringify([pay(0, 800, { status: 200, count: 8 })]) }),
    ];
    const { rows, err } = await top('calls', lines);
    const times = { total_ms: 1800, mean_ms: 180, max_ms: 600 };
    expect(rows).toEqual([
      { dependency: 'POST pay/v1', detail: '429 ×1, ECONNRESET ×1', calls: 10, failed: 2, ...times, invocation: 'a' },
    ]);
    expect(err).toBe('');
  });

  it('uses the records of log.time where there is no summary, and says what is missing', async () => {
    const { rows, err } = await top('calls', [line({ message: 'charge', extra: { duration_ms: 70 } })]);
    expect(rows).toMatchObject([{ dependency: 'charge', calls: 1, failed: 0, total_ms: 70 }]);
    expect(err).toMatch(/1 invocation of 1 had none.*summary: true or keep/);
  });
});

describe('--top bytes', () => {
  it('adds up the sizes of each statement, whatever ids, names and JSON it holds', async () => {
    const dumps = [1, 2].map((n) => line({ message: `got ${JSON.stringify({ n, text: 'é'.repeat(999) })}` }));
    const greetings = ['Ann', 'Bo', 'Cy', 'Di'].map((name) => line({ message: `welcome back ${name} from Oslo` }));
    const cache = ['hit', 'hit', 'miss'].map((word, n) => line({ message: `cache ${word} for k${n}` }));
    const { rows } = await top('bytes', [...cache, ...greetings, ...dumps]);
    expect(rows.map(({ statement, lines }) => `${lines} ${statement}`)).toEqual([
      '2 got *',
      '4 welcome back * from Oslo',
      '2 cache hit for *',
      '1 cache miss for k2',
    ]);
    expect(rows.slice(0, 2).map(({ bytes }) => bytes)).toEqual(
      [dumps, greetings].map((lines) => Buffer.byteLength(lines.join(''))),
    );
  });
});

describe('--top KEY', () => {
  const lines = [
    line({ invocation_id: 'a', extra: { tenant: 'acme', n: 1 } }),
    completed('a', { tenant: 'acme', status: 500 }),
    line({ invocation_id: 'b', extra: { tenant: 'zed', n: 2 } }),
  ];

  it('counts the records and the invocations of each value', async () => {
    expect((await top('tenant', lines)).rows).toEqual([
      { value: 'acme', records: 2, invocations: 1, failed: 1, share: 0.6667 },
      { value: 'zed', records: 1, invocations: 1, failed: 0, share: 0.3333 },
    ]);
  });

  it('counts what the filters would print, which with --group is whole invocations', async () => {
    expect((await top('tenant', lines, '--where', 'n=1')).rows).toMatchObject([{ records: 1 }]);
    expect((await top('tenant', lines, '--where', 'n=1', '--group')).rows).toMatchObject([{ records: 2 }]);
  });

  it('names the fields that there are', async () => {
    expect((await top('tenat', lines)).err).toBe('No record has a field "tenat". Fields seen: tenant, n, status.\n');
  });

  it('finds a common value among too many to keep, and says how far the counts may be off', async () => {
    const many = Array.from({ length: 22_000 }, (_, n) =>
      line({ invocation_id: null, extra: { user: n % 10 ? n : 'bot' } }),
    );
    const { out, err } = await run(many.join('\n'), ['--top', 'user']);
    expect(out).toMatch(/^.*\n10\.0% +2200 .* bot\n(?:.*\n){19}$/);
    expect(err).toMatch(/more rows not shown.*may lack up to 2 /s);
  });
});

it.each(['errors', 'slow', 'calls', 'bytes', 'message'])(
  '--top %s cannot be made to drive the terminal',
  async (what) => {
    const text = '\x1b[2J\u202e';
    const values = { level: 'ERROR', function_name: text, exception: `${text}\n    at ${text}` };
    const input = [
      own(text, 'invocation failed', { duration_ms: 9, calls: [pay(0, 9, { name: text, error: text })] }, values),
      line({ message: text }),
    ];
    for (const more of [[], ['--json']]) {
      const { out, err } = await run(input.join('\n'), ['--top', what, ...more]);
      expect(out).toContain('\\u202e');
      expect(out + err).not.toMatch(/[\x1b\u202e]/);
    }
  },
);
