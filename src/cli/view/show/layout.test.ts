import { describe, expect, it } from 'vitest';
import { formatColor, painter } from '../../../record/color.ts';
import { run } from '../fixtures/run.ts';
import { at, COLUMNS, csv, executingText, failedText, ID, line } from '../fixtures/samples.ts';

const flat = async (values: object) => (await run(line(values))).out;
const group = async (...lines: string[]) => (await run(lines.join('\n'), ['--group'])).out;
const own = (message: string, extra: object, values = {}) =>
  line({ logger: 'invocation', invocation_id: ID, timestamp: at(50), message, extra, ...values });

describe('a record', () => {
  it('shows a message of several lines indented, so that none can pass for a record', async () => {
    const values = { message: 'one\r\n10:30:00 ERROR    app forged\n\x1b[2Jthree\n', extra: { a: 1 } };
    expect(await flat(values)).toBe(`10:30:00 INFO     app one a=1 [order id-1]
    10:30:00 ERROR    app forged
    \\u001b[2Jthree
`);
    expect(await group(line(values))).toMatch(/INFO +app one a=1\n {27}10:30:00 ERROR/);
  });

  it('shows a message that is a stack like an exception', async () => {
    expect(await flat({ message: 'TypeError: no till\n    at pay (till.js:8:9)' })).toBe(
      '10:30:00 INFO     app no till [order id-1]\n    TypeError: no till\n        at pay (till.js:8:9)\n',
    );
  });

  it("folds each run of frames that are not the app's, and leaves a single one", async () => {
    const frames = [
      'query (/app/node_modules/.pnpm/pg@8/node_modules/pg/lib/client.js:1:1)',
      'C:\\app\\node_modules\\@azure\\core\\index.js:2:2',
      'process.processTicksAndRejections (node:internal/process/task_queues:95:5)',
      'pay (/app/node_tools/till.js:8:9)',
      'node:internal/timers:1:1',
    ];
    expect(await flat({ exception: ['Error: no', ...frames].join('\n    at ') })).toContain(`
    Error: no
        … 3 frames in pg, @azure/core, Node.js
        at pay (/app/node_tools/till.js:8:9)
        at node:internal/timers:1:1
`);
  });

  const error = (message: string, more = {}) => ({
    name: 'Error',
    message,
    stack: `Error: ${message}\n    at f (a.js:1:1)`,
    ...more,
  });

  it('shows an Error among its fields like an exception, with its facts and its cause', async () => {
    const extra = {
      err: error('outer', { code: 'E1', cause: error('inner') }),
      tries: [{ n: 1, error: error('first') }],
    };
    expect(await flat({ extra })).toBe(`10:30:00 INFO     app hello tries=[{"n":1,"error":"[Error]"}] [order id-1]
    err: Error: outer
        at f (a.js:1:1)
    code=E1
    Caused by: Error: inner
        at f (a.js:1:1)
    tries.0.error: Error: first
        at f (a.js:1:1)
`);
  });

  it('does so too for an Error that was flattened into dimensions', async () => {
    const flattened = (path: string, value: object) =>
      Object.entries(value).map(([key, inner]) => [`${path}.${key}`, inner]);
    const fields = Object.fromEntries([...flattened('err', error('outer')), ...flattened('err.cause', error('inner'))]);
    const dimensions = { level: 'INFO', logger: 'app', function_name: 'order', invocation_id: 'id-1', ...fields };
    const { out } = await run(csv([COLUMNS, [at(0), 'hello', 1, dimensions]]));
    expect(out).toBe(await flat({ extra: { err: error('outer', { cause: error('inner') }) } }));
  });

  it('leaves other fields named stack alone', async () => {
    expect(await flat({ extra: { job: { message: 'm', stack: 'node' } } })).toContain(
      'job={"message":"m","stack":"node"}',
    );
  });

  it("shows its kind, resent and its error's properties, as the colour format does", async () => {
    const facts = { type: 'Error', code: '23505', properties: { table: 'orders' } };
    const values = { kind: 'event', resent: true, exception: 'Error: duplicate', error: facts };
    const expected =
      '10:30:00 INFO     app hello (event) (resent) [order id-1]\n    Error: duplicate\n    code=23505 table=orders';
    expect(await flat(values)).toBe(`${expected}\n`);
    expect(formatColor(JSON.parse(line(values)), painter(false))).toBe(expected);
  });

  it('shows an unknown key beside a field of the same name, and none that is null', async () => {
    expect(await flat({ zone: 'a', kind: 'span', host_instance_id: null, extra: { zone: 'b' } })).toContain(
      'hello record.zone=a kind=span zone=b [',
    );
  });
});

describe('a block', () => {
  const record = (message: string, extra: object, values = {}) =>
    line({ invocation_id: ID, message, extra, ...values });

  it('has the fields that all its records share once, in its heading', async () => {
    const out = await group(
      record('one', { tenant: 't', step: 1, sku: 's' }),
      record('two', { tenant: 't', step: 2 }),
      own('invocation completed', { duration_ms: 50, tenant: 't', sku: 's', retry_count: 1 }),
    );
    expect(out).toMatch(/^✓ .* · tenant=t retry_count=1\n.*app one step=1 sku=s\n.*app two step=2\n\nfunction/);
  });

  it('leaves the fields of its only record where they are', async () => {
    expect(await group(record('one', { tenant: 't' }))).toContain('app one tenant=t');
  });

  it('does not repeat the frames of an error that was logged and then thrown', async () => {
    const failure = { level: 'ERROR', exception: 'Error: no\n    at f (a.js:1:1)' };
    const out = await group(record('failing', {}, failure), own('invocation failed', {}, failure));
    expect(out).toMatch(/at f \(a\.js:1:1\)\n.*ERROR +invocation Error: no\n\n/);
    expect(await group(own('invocation failed', {}, failure))).toMatch(/invocation Error: no\n +at f/);
  });

  const interrupted = (reason: string, more = {}) =>
    own('invocation interrupted', { reason, duration_ms: 50, ...more }, { level: 'ERROR' });
  const crashed = (values = {}) =>
    own('worker crashed', {}, { level: 'CRITICAL', exception: 'Error: boom', ...values });
  const timingOut = own('invocation timing out', { duration_ms: 50, timeout_ms: 55 }, { level: 'WARNING' });
  const completed = (status: number) => own('invocation completed', { duration_ms: 52, status });
  const hostTimeout = `Timeout value of 00:00:01 exceeded by function 'Functions.order' (Id: '${ID}').`;

  it.each([
    ['✗ order failed in 52 ms · returned HTTP 503', [completed(503), failedText().replace('Failed', 'Succeeded')]],
    ['✓ order succeeded in 52 ms · HTTP 404', [completed(404)]],
    ['✗ order crashed the worker after 50 ms', [crashed(), interrupted('crash')]],
    ['✗ order interrupted by a crash after 50 ms', [interrupted('crash')]],
    ['✗ order interrupted by process.exit after 50 ms', [interrupted('exit')]],
    ['✗ order interrupted by a shutdown after 50 ms', [executingText(), interrupted('terminate')]],
    ['✗ order interrupted by a signal after 50 ms', [interrupted('signal')]],
    ['✗ order died with its worker, ran at least 50 ms', [interrupted('died')]],
    ['✗ order died with its worker after 40 ms', [interrupted('died'), failedText()]],
    [
      '✗ order failed in 5 ms · returned a tool error',
      [own('invocation completed', { duration_ms: 5, tool_error: true })],
    ],
    ['✓ order succeeded in 52 ms · HTTP 200', [interrupted('terminate'), completed(200)]],
    ['✓ order succeeded in 52 ms · crashed the worker afterwards', [completed(200), crashed({ late: true })]],
    ['? order outcome unknown, ran at least 50 ms · timing out', [timingOut]],
    ['✓ order succeeded in 52 ms · close to its time-out', [timingOut, completed(200)]],
    ['✗ order timed out after 50 ms', [timingOut, hostTimeout, interrupted('terminate')]],
  ])('is headed %s', async (heading, lines) => {
    for (const ordered of [lines, lines.toReversed()]) {
      const out = await group(...ordered);
      expect(out.slice(0, heading.length + 2)).toBe(`${heading} ·`);
      expect(out).toMatch(new RegExp(`\norder +1 +${heading.startsWith('✗') ? 1 : 0} `));
    }
  });

  it("draws its summary's calls as bars among its records", async () => {
    const calls = [
      { name: 'GET a/{id}', status: 429, start_ms: 0, duration_ms: 20 },
      { name: 'query', start_ms: 30, duration_ms: 20, count: 4 },
    ];
    const summary = own('invocation completed', { duration_ms: 50, calls });
    expect((await group(record('again', {}, { timestamp: at(25) }), summary)).split('\n').slice(1, 4)).toEqual([
      '  █████───────    +0 ms  CALL     GET a/{id} 429 (20 ms)',
      '  ──────●─────   +25 ms  INFO     app again',
      '  ───────▒▒▒▒▒   +30 ms  CALL     query ×4 (20 ms in all)',
    ]);
    expect((await run(summary)).out).toContain('\n    called GET a/{id} 429 (20 ms)\n');
  });

  it('says what an interrupted invocation was waiting for', async () => {
    const waiting_for = [{ message: 'charge card', duration_ms: 31_000, fields: { gateway: 'eu' } }];
    expect(await group(interrupted('exit', { waiting_for }))).toMatch(
      /invocation interrupted\n +waiting for charge card \(31\.0 s so far\) gateway=eu\n/,
    );
  });

  it('is not made for a crash outside any invocation', async () => {
    expect(await group(crashed({ invocation_id: null, function_name: null }))).toBe(
      '10:30:00 CRITICAL invocation worker crashed\n    Error: boom\n',
    );
  });
});

it('shows each record at its own time, whatever the one before had', async () => {
  const times = ['10:30:00.100Z', '10:30:00.900Z', '10:30:00.900+01:00', '10:30:01.000Z'];
  const { out } = await run(times.map((time) => line({ timestamp: `2026-01-15T${time}` })).join('\n'));
  expect(out.match(/^\S+/gm)).toEqual(['10:30:00', '10:30:00', '09:30:00', '10:30:01']);
});
