import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { run, screen, start } from '../fixtures/run.ts';
import { at, LINES, line, NDJSON } from '../fixtures/samples.ts';

const group = (lines: string[], ...args: string[]) => run(lines.join('\n'), ['--group', ...args]);
const executing = (ms: number) => `[${at(ms)}] Executing 'Functions.order' (Reason='Timer fired', Id=id-1)`;
const executed = (ms: number, outcome: string) =>
  `[${at(ms)}] Executed 'Functions.order' (${outcome}, Id=id-1, Duration=${ms}ms)`;
const completed = (values: object, extra = {}) =>
  line({ logger: 'invocation', message: 'invocation completed', extra, ...values });

describe('--group', () => {
  it('shows each invocation on a timeline, then each function', async () => {
    expect((await run(NDJSON, ['--group'])).out).toBe(`10:30:03 TRACE    root idle

✓ order succeeded in 120 ms · HTTP 201 · cold start · 2026-01-15 10:30:00Z · 3f2a9c1e-0000-4000-8000-000000000001
  ─●──────────   +10 ms  INFO     orders order accepted order_id=o-999 customer=Zoë
                         ⋯ 2 records missing (seq 2-3)
  ──────●─────   +70 ms  WARNING  orders.stock stock is low; "blue", size M left=2 skus=["a","b"] (truncated) [thread 3]
  ───────────▸ +2000 ms  CRITICAL orders no warning was sent (late)

✗ charge failed in 44 ms · queueTrigger · 2026-01-15 10:30:01Z · b7d04e55-0000-4000-8000-000000000002 · delivery_count=2
  ─●──────────    +5 ms  DEBUG    payments calling gateway (buffered)
  ──────────●─   +40 ms  ERROR    payments card declined
                           Error: declined
                               at charge (src/charge.js:12:9)
  ───────────●   +44 ms  ERROR    invocation Error: declined

function  runs  failed  cold  warnings  errors  missing     p50     p95     max
charge       1       1     0         0       2        0   44 ms   44 ms   44 ms
order        1       0     1         1       1        2  120 ms  120 ms  120 ms
`);
  });

  it('does not depend on the order of the input', async () => {
    const expected = await group(LINES);
    const shuffled = fc.shuffledSubarray(LINES, { minLength: LINES.length });
    const property = fc.asyncProperty(shuffled, async (lines) => {
      expect(await group(lines)).toEqual(expected);
    });
    await fc.assert(property, { seed: 5, numRuns: 50 });
  });

  it("takes outcome and duration from the host's lines", async () => {
    const { out } = await group([executing(0), line({ timestamp: at(6000) }), executed(12_000, 'Succeeded')]);
    expect(out).toMatch(/^✓ order succeeded in 12\.0 s .*\n {2}──────●───── \+6000 ms {2}INFO/);
  });

  it('believes the host when it fails an invocation whose handler returned', async () => {
    expect((await group([completed({}), executed(9, 'Failed')])).out).toContain('✗ order failed in 9 ms');
  });

  it('does not guess an outcome from the levels', async () => {
    const { out } = await group([line({ level: 'ERROR' }), line({ timestamp: at(30) })]);
    expect(out).toContain('? order outcome unknown, ran at least 30 ms');
    expect(out).toMatch(/failed {2}unknown.*\norder +1 +0 +1 /);
  });

  it('shows missing first records, and takes no record that --level hides for a gap', async () => {
    const lines = [line({ seq: 2 }), line({ seq: 3 }), line({ seq: 4, level: 'ERROR' })];
    const { out } = await group([...lines, line({ invocation_id: 'quiet' })], '--level', 'error');
    expect(out.match(/⋯.*/g)).toEqual(['⋯ 1 record missing (seq 1)']);
    expect(out).not.toMatch(/INFO|quiet/);
  });

  it('keeps only the invocations asked for, in the summary too', async () => {
    const { out } = await group([executing(0), ...LINES], '--invocation', 'b7');
    expect(out).toContain('✗ charge');
    expect(out).not.toMatch(/order|idle/);
  });

  it('gives percentiles of the durations', async () => {
    const lines = Array.from({ length: 100 }, (_, n) =>
      completed({ invocation_id: `id-${n}` }, { duration_ms: n + 1 }),
    );
    expect((await group(lines)).out).toMatch(/order +100 .* 50 ms +95 ms +100 ms\n$/);
  });

  it.each([
    [[10, 20, 30], '20 ms +30 ms +30 ms'],
    [[10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 900], '60 ms +900 ms +900 ms'],
    [[7], '7 ms +7 ms +7 ms'],
  ])('rounds the rank of a percentile up, never down: %j', async (durations, expected) => {
    const lines = durations.map((ms) => completed({ invocation_id: `id-${ms}` }, { duration_ms: ms }));
    expect((await group(lines)).out).toMatch(new RegExp(` ${expected}\n$`));
  });

  it('wraps long records beside the timeline on a terminal', async () => {
    const stdout = screen({ isTTY: true, columns: 80 });
    await run(line({ message: 'word '.repeat(40) }), ['--group'], { stdout, env: { NO_COLOR: '1' } });
    expect(Math.max(...stdout.text.split('\n').map(({ length }) => length))).toBeLessThanOrEqual(80);
    expect(stdout.text.match(/word/g)).toHaveLength(40);
  });

  it('prints early rather than hold too much, says so, and still counts every invocation once', async () => {
    const big = (id: number, seq: number) => line({ invocation_id: `id-${id}`, seq, message: 'x'.repeat(20_000) });
    const lines = [...Array.from({ length: 1000 }, (_, id) => big(id, 1)), big(0, 2)];
    const { out, err } = await group(lines);
    expect(err).toContain('printed early');
    expect(out.match(/continued|missing \(/g)).toEqual(['continued']);
    expect(out.slice(-100)).toMatch(/order +1000 /);
  });
});

describe('--group on an open pipe', () => {
  afterEach(() => vi.useRealTimers());

  function live(...args: string[]) {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'Date'] });
    const session = start(['--group', ...args]);
    async function send(lines: string[], thenWaitMs: number): Promise<void> {
      session.stdin.write(lines.map((text) => `${text}\n`).join(''));
      for (let turn = 0; turn < 10; turn++) await nextTurn();
      vi.advanceTimersByTime(thenWaitMs);
      await nextTurn();
    }
    return { ...session, send };
  }

  it('prints a block when its invocation ends, and continues it for a late record', async () => {
    const { send, stdin, stdout, exit } = live();
    await send([executing(0), line({ seq: 1 })], 60_000);
    expect(stdout.text).toBe('');
    await send([executed(20, 'Succeeded')], 1000);
    expect(stdout.text).toContain('✓ order succeeded in 20 ms');
    await send([line({ timestamp: at(900), late: true })], 1000);
    expect(stdout.text).toMatch(/continued.*\n.*▸ +\+900 ms/);
    stdin.end();
    await exit;
    expect(stdout.text).toMatch(/\norder +1 +0 /);
  });

  it('prints a quiet invocation when nothing will announce its end', async () => {
    const { send, stdin, stdout, exit } = live();
    await send([line()], 6000);
    expect(stdout.text).toContain('outcome unknown');
    stdin.end();
    await exit;
  });

  it('keeps a quiet invocation whole until it meets --where', async () => {
    const { send, stdin, stdout, exit } = live('--where', 'id=7');
    await send([line({ message: 'first' })], 60_000);
    await send([line({ message: 'second', extra: { id: 7 } })], 6000);
    expect(stdout.text).toMatch(/first\n.*second/);
    stdin.end();
    await exit;
  });

  it('does not keep a resent record waiting for an original that never comes', async () => {
    const { send, stdin, stdout, exit } = live();
    await send([line({ resent: true, invocation_id: null })], 1000);
    expect(stdout.text).toContain('(resent)');
    stdin.end();
    await exit;
  });

  it('prints what it holds, and the summary, on Ctrl+C', async () => {
    const before = process.listeners('SIGINT');
    const { send, stdout, exit } = live();
    await send([executing(0), line()], 0);
    process.listeners('SIGINT').find((listener) => !before.includes(listener))?.('SIGINT');
    expect(await exit).toBe(130);
    expect(stdout.text).toMatch(/app hello\n\nfunction/);
    expect(process.listeners('SIGINT')).toEqual(before);
  });
});
