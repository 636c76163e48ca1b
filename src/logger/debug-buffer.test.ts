import { app } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { flushDebug, getLogger } from '../index.ts';

const log = getLogger('app');
const PAGE = 'word '.repeat(2000);
const MEGABYTE = 1024 * 1024;

/** Gives a function that overlaps invocations, each holding that many lines of 10 kB, and says how many each kept. */
function startHolding() {
  const host = startApp({ debugOnError: true });
  let counts;
  let arrived;
  let open;
  let allHold;
  app.http('f', {
    async handler(_request, { invocationId }) {
      for (let n = 0; n < counts[invocationId]; n++) log.debug(PAGE);
      if (++arrived === counts.length) open();
      await allHold;
      flushDebug();
      // These are discarded when the invocation ends well.
      for (let n = 0; n < 5; n++) log.debug(PAGE);
    },
  });
  return async (lines) => {
    [counts, arrived] = [lines, 0];
    allHold = new Promise((resolve) => {
      open = resolve;
    });
    const results = await Promise.all(lines.map((_, n) => host.invoke('f', { invocationId: `${n}` })));
    return results.map(({ records }) => records.filter(({ buffered }) => buffered).length);
  };
}

describe('all debug buffers together', () => {
  it('are cut only beyond 16 MB, the large ones first, and get their room back when invocations end', async () => {
    const hold = startHolding();
    const justUnder = Array(76).fill(21);

    const [small, ...large] = await hold([3, ...Array(100).fill(24)]);
    const bytes = large.reduce((sum, count) => sum + count * PAGE.length, 0);

    expect(small).toBe(3);
    expect(bytes).toBeGreaterThan(13 * MEGABYTE);
    expect(bytes).toBeLessThan(16 * MEGABYTE);
    expect(await hold(justUnder)).toEqual(justUnder);
  });
});

describe('a full debug buffer', () => {
  it('is reported even if a filter drops all but the held lines', async () => {
    const host = startApp({ debugOnError: true });
    getLogger().addFilter(({ level }) => level === 'DEBUG');
    app.http('f', {
      handler() {
        for (let n = 0; n < 30; n++) log.debug(PAGE);
        flushDebug();
      },
    });

    const [warning, ...kept] = (await host.invoke('f')).records;

    expect(warning.message).toBe(`The debug buffer was full: its ${30 - kept.length} oldest records were dropped.`);
  });
});
