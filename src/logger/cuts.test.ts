import { describe, expect, it } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { getLogger, withFields } from '../index.ts';

const log = getLogger('orders');
const TOO_LONG = 'x '.repeat(10_000);

describe('a record with text that is too long', () => {
  it.each([
    ['its message', () => log.info(TOO_LONG)],
    ['a bound field', () => log.bind({ text: TOO_LONG }).info('m')],
    ['a field of its scope', () => withFields({ text: TOO_LONG }, () => log.info('m'))],
    ['its own field, beside a short bound one', () => log.bind({ id: 1 }).info('m', { text: TOO_LONG })],
  ])('is cut and marked as truncated for %s', (_, write) => {
    const { lines, records } = collect();

    write();

    expect(records[0].truncated).toBe(true);
    expect(lines[0]).toContain('…[3616 more]');
  });

  it('is never cut inside a surrogate pair to fit the line', () => {
    const { lines, records } = collect();

    // Each field is within its own limit, so only the line's limit cuts it. One of the two has a pair at any cut.
    const emoji = '😀'.repeat(8000);
    log.info('m', { a: emoji, b: `x${emoji}`, c: emoji, d: `x${emoji}` });

    expect(records[0].truncated).toBe(true);
    // JSON.stringify writes half a pair as an escape.
    expect(lines[0]).not.toMatch(/\\ud[89a-f]/);
  });
});
