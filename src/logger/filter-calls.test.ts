import { describe, expect, it } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { getLogger } from '../index.ts';

const log = getLogger('orders');

describe('a filter', () => {
  it('sees the message as text, whatever was logged', () => {
    collect();
    const seen = [];
    log.addFilter(({ message }) => seen.push(message) > 0);

    log.info('password=hunter2');
    log.info(42);
    log.info({ id: 7 });

    expect(seen).toEqual(['password=hunter2', '42', '{"id":7}']);
  });

  it('may log a thousand records of its own, and the rest are counted', () => {
    const { records } = collect();
    log.addFilter(() => {
      for (let n = 0; n < 1005; n++) getLogger('audit').info('from the filter');
      return true;
    });

    log.info('m');

    expect(records.filter(({ logger }) => logger === 'audit')).toHaveLength(1000);
    expect(records.at(-1)).toMatchObject({ level: 'WARNING', extra: { dropped: 5 } });
  });
});
