import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { getLogger } from '../index.ts';
import { errorWithStack, startWithRows } from './fixtures/app.ts';

const log = getLogger('orders');

describe('the size limits', () => {
  function expectWithinLimits(row) {
    const { message, name, metrics = [], exceptions = [], properties } = row.data.baseData;
    const longest = (texts) => Math.max(0, ...texts.map((text) => text?.length ?? 0));
    const frames = exceptions.flatMap(({ parsedStack = [] }) => parsedStack);
    expect(Buffer.byteLength(JSON.stringify(row))).toBeLessThanOrEqual(64_000);
    expect(longest([message, ...exceptions.flatMap((each) => [each.message, each.stack])])).toBeLessThanOrEqual(32_768);
    expect(longest([name])).toBeLessThanOrEqual(512);
    expect(longest([metrics[0]?.name, ...frames.flatMap((f) => [f.method, f.fileName])])).toBeLessThanOrEqual(1024);
    expect(longest(Object.keys(properties))).toBeLessThanOrEqual(150);
    expect(longest(Object.values(properties).map((value) => Buffer.from(value)))).toBeLessThanOrEqual(8192);
    expect(properties.logger).toBe('orders');
  }

  it('cut a long value or name, mark the cut, and spare the rest', async () => {
    const { data } = await startWithRows();
    const long = 'n '.repeat(100);
    log.info('m', { text: '語 '.repeat(4000), small: 'whole', [`${long}a`]: 1, [`${long}b`]: 2 });

    const [{ properties }] = await data();

    expect(properties).toMatchObject({ truncated: 'true', small: 'whole' });
    expect(properties.text).toMatch(/^[語 ]{4000,}…\[\d+ more\]$/);
    expect(Object.entries(properties).flatMap(([name, value]) => (name.startsWith('n n') ? value : []))).toEqual([
      '1',
      '2',
    ]);
  });

  it('count the fields that flattening leaves no room for', async () => {
    const { rows } = await startWithRows();
    const inner = Object.fromEntries(Array.from({ length: 490 }, (_, n) => [`f${n}`, n]));
    log.info('m', { ['group '.repeat(23)]: inner });

    const [row] = await rows();

    expectWithinLimits(row);
    const { properties } = row.data.baseData;
    const kept = Object.keys(properties).filter((name) => name.startsWith('group')).length;
    expect(kept).toBeGreaterThan(400);
    expect(properties['…']).toBe(`…[${490 - kept} more]`);
  });

  it('take frames from the middle of stacks that are too long', async () => {
    const { data } = await startWithRows();
    const frames = Array.from({ length: 250 }, (_, n) => `f (a:${n + 1}:1)`);
    const chain = (depth) => errorWithStack(new Error('e', depth > 0 ? { cause: chain(depth - 1) } : {}), ...frames);
    log.exception('m', chain(3));

    const [{ parsedStack, hasFullStack }] = (await data())[1].exceptions;

    expect([hasFullStack, parsedStack[0].line, parsedStack.at(-1).line]).toEqual([false, 1, 250]);
    expect(parsedStack.length).toBeLessThan(250);
  });

  it('hold for any record', async () => {
    const { rows } = await startWithRows();
    const unit = fc.constantFrom('a ', '語 ', '😀', '"', '\u0001', '\n', '\nCaused by: x', '\n    at f (a:1:1)');
    const text = fc.tuple(unit, fc.constantFrom(0, 1, 90, 3000, 20_000)).map(([piece, count]) => piece.repeat(count));
    const fields = fc.dictionary(text, fc.oneof(text, fc.dictionary(text, text, { maxKeys: 4 })), { maxKeys: 5 });
    const samples = fc.sample(fc.tuple(text, fields, fc.array(text, { maxLength: 4 })), { seed: 12, numRuns: 40 });
    for (const [message, extra, errors] of samples) {
      log.exception(
        message,
        errors.reduce((cause, each) => new Error(each, { cause }), 'root'),
        extra,
      );
      log.event(message || 'e', extra);
      log.metric(message || 'm', 1, extra);
    }

    const all = await rows();

    expect(all).toHaveLength(160);
    for (const row of all) expectWithinLimits(row);
  });
});
