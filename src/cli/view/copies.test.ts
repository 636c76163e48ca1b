import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { run } from './fixtures/run.ts';
import { at, DIMENSION_TRACES, LINES, line, portalCsv } from './fixtures/samples.ts';

/** The line as the dying process writes it to stderr. */
const resent = (text: string) =>
  text.replace(/\}$/, ',"resent":true,"host_level":"Error"}').replace('warn', '\\u0077arn');
const view = async (lines: string[], ...args: string[]) => (await run(lines.join('\n'), args)).out;
const outside = (values = {}) => line({ invocation_id: null, function_name: null, message: 'no warning', ...values });

describe('a resent record', () => {
  it('is dropped wherever its original stands, and shown if there is none', async () => {
    const originals = [line({ seq: 1, message: 'warned' }), line({ seq: 2 }), outside(), outside({ extra: { n: 2 } })];
    const lost = resent(line({ seq: 3, message: 'lost' }));
    const all = [...originals, ...originals.map(resent), lost];
    const property = fc.asyncProperty(fc.shuffledSubarray(all, { minLength: all.length }), async (lines) => {
      const once = lines.filter((text) => originals.includes(text) || text === lost);
      expect(await view(lines)).toBe(await view(once));
      expect(await view(lines, '--group')).toBe(await view(once, '--group'));
    });
    await fc.assert(property, { seed: 6, numRuns: 50 });
    expect(await view(all)).toMatch(/^(?:.*\n){4}10:30:00 INFO +app lost \(resent\) \[order id-1\]\n$/);
  });

  it('stands for one original only, when equal records have no seq', async () => {
    const out = await view([outside(), outside(), ...Array(5).fill(resent(outside()))]);
    expect([out.match(/no warning/g)?.length, out.match(/resent/g)?.length]).toEqual([5, 3]);
  });

  it('is kept beside a record of another invocation or another time', async () => {
    const others = [line({ seq: 1, invocation_id: 'id-2' }), line({ seq: 1, timestamp: at(1) })];
    expect(await view([...others, resent(line({ seq: 1 }))])).toContain('(resent)');
  });

  it('is matched with an original that a sink stored as dimensions', async () => {
    const text = portalCsv([[at(900), resent(LINES[0]), 1, ''], DIMENSION_TRACES[0]]);
    expect((await run(text)).out).toBe(await view([LINES[0]]));
  });

  it('is shown in place of an original that comes too late to wait for', async () => {
    const between = Array.from({ length: 2500 }, () => 'text');
    const out = await view([resent(LINES[0]), ...between, LINES[0]]);
    expect(out.match(/order accepted.*/g)).toEqual([expect.stringContaining('(resent)')]);
  });
});

it('records that are merely equal are all shown', async () => {
  expect((await view([line({ seq: 1 }), line({ seq: 1 })])).match(/hello/g)).toHaveLength(2);
});
