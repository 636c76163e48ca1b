import { describe, expect, it } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { addFields, addSecret, bindInvocation, currentFields, getLogger, runWithContext } from '../index.ts';

const log = getLogger('orders');

describe('a log call', () => {
  it('leaves out null and undefined among further arguments', () => {
    const { records } = collect();

    log.info('m', null, { id: 7 }, undefined);

    expect(records[0].extra).toEqual({ id: 7 });
  });

  it('takes no exception from an error field below ERROR, whichever argument comes first', () => {
    const { records } = collect();

    log.warn({ err: new Error('retrying') }, 'm');

    expect(records).toMatchObject([{ message: 'm', exception: null, extra: { err: { message: 'retrying' } } }]);
  });

  it('takes fields that come first in log.exception for fields, not for what was thrown', () => {
    const { records } = collect();

    log.exception({ id: 7 }, 'm');

    expect(records).toMatchObject([{ message: 'm', exception: null, extra: { id: 7 } }]);
  });
});

describe('addFields', () => {
  it('does nothing outside an invocation', () => {
    const { records } = collect();

    addFields({ id: 7 });
    log.info('m');

    expect(records[0].extra).toEqual({});
  });

  it('does nothing after its invocation has ended', () => {
    collect();
    const later = runWithContext({ invocationId: 'id' }, () =>
      bindInvocation(() => addFields({ id: 7 }) ?? currentFields()),
    );

    expect(later()).toEqual({});
  });
});

describe('addSecret', () => {
  it('passes over null without a warning, as it does an unset setting', () => {
    const { records } = collect();

    addSecret(null);

    expect(records).toEqual([]);
  });

  it('does not count the spaces around a short value', () => {
    const { messages } = collect();

    addSecret('     the     ');
    log.info('the order');

    expect(messages()).toEqual([expect.stringContaining('addSecret ignored'), 'the order']);
  });

  it('keeps the first and the latest of many long values, and says that it had no room for all', () => {
    const { messages } = collect();
    const secrets = Array.from({ length: 20 }, (_, n) => `key${n}z`.padEnd(15_000, 'q7'));

    for (const secret of secrets) addSecret(secret);
    log.info(secrets[0]);
    log.info(secrets.at(-1));

    expect(messages()).toEqual([expect.stringContaining('addSecret has room for'), '[REDACTED]', '[REDACTED]']);
  });
});
