import { app } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { messagesOf, startApp } from '../../test/support/app.ts';
import { addFields, addSecret, flushDebug, getLogger, withFields } from '../index.ts';

const log = getLogger('orders');
const KILOBYTES_8 = 'x '.repeat(4096);

function run(handler, options = {}) {
  const host = startApp({ debugOnError: true, ...options });
  app.http('f', { handler });
  return host.invoke('f');
}

describe('a record that debugOnError held', () => {
  it('has the fields of the moment it was logged, each once', async () => {
    const { logs, records } = await run(
      () => {
        addFields({ step: 1 });
        withFields({ item: 'a' }, () => log.debug('held', { own: true }));
        addFields({ later: true });
        log.error('boom');
      },
      { fields: { service: 'shop' } },
    );

    expect(records[0].extra).toEqual({ service: 'shop', step: 1, item: 'a', own: true });
    expect(logs[0].message.match(/"service"/g)).toHaveLength(1);
  });

  it('keeps its exception', async () => {
    const { records } = await run(() => {
      log.debug('first attempt failed', Object.assign(new TypeError('no route'), { code: 'E_ROUTE' }));
      log.error('boom');
    });

    expect(records[0]).toMatchObject({ buffered: true, error: { type: 'TypeError', code: 'E_ROUTE' } });
    expect(records[0].exception).toContain('TypeError: no route');
  });

  it('keeps its exception, masked, when a secret in it is added later', async () => {
    const { logs, records } = await run(() => {
      log.debug('first attempt failed', new Error('refused plum-tree-4711'));
      addSecret('plum-tree-4711');
      log.error('boom');
    });

    expect(records[0].exception).toContain('Error: refused [REDACTED]');
    expect(logs[0].message).not.toContain('plum-tree-4711');
  });

  it.each([
    ['message', () => log.debug(KILOBYTES_8)],
    ['fields', () => log.debug('m', { text: KILOBYTES_8 })],
    ['exception', () => log.debug('m', new Error(KILOBYTES_8))],
  ])('takes room in the buffer for its %s', async (_, write) => {
    const { records } = await run(() => {
      for (let n = 0; n < 60; n++) write();
      flushDebug();
    });

    const [warning, ...kept] = records;
    expect(warning.extra.dropped).toBeGreaterThan(0);
    expect(warning.extra.dropped + kept.length).toBe(60);
  });

  it('is not counted as dropped when a filter refuses it, as a written record is', async () => {
    const { records } = await run(
      () => {
        log.addFilter(() => false);
        log.debug('held');
        log.info('written');
      },
      { summary: true },
    );

    expect(records).toMatchObject([{ message: 'invocation completed', extra: { records_dropped: 1 } }]);
  });

  it('stays held when the logger reports a failed filter', async () => {
    const result = await run(() => {
      log.debug('held');
      log.addFilter(() => {
        throw new RangeError('bad filter');
      });
      log.info('kept');
    });

    expect(messagesOf(result)).toEqual(['kept', expect.stringContaining('A filter threw')]);
    expect(result.records[1].exception).toContain('RangeError: bad filter');
  });
});
