import { describe, expect, it } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { getLogger, RedactionFilter } from '../index.ts';

const error = new RangeError('too big');
const other = new TypeError('second');
const shown = (name) => expect.objectContaining({ name });

describe('the arguments of a log call', () => {
  it.each([
    ['error', ['x', error, { id: 1 }], 'x', 'RangeError', { id: 1 }],
    ['error', ['x', { id: 1 }, error], 'x', 'RangeError', { id: 1 }],
    ['error', ['x', 'o-1', error], 'x', 'RangeError', { value: 'o-1' }],
    ['error', ['x', error, other], 'x', 'RangeError', { error: shown('TypeError') }],
    ['info', ['x', 'a', 'b'], 'x', undefined, { value: 'a', value_2: 'b' }],
    ['info', ['x', 0, [1], { value: 'own' }], 'x', undefined, { value: 'own', value_2: 0, value_3: [1] }],
    ['info', ['x', { a: 1 }, null, new Map([['b', 2]])], 'x', undefined, { a: 1, b: 2 }],
    ['info', ['x', { a: 1 }, { a: 2, token: 't' }], 'x', undefined, { a: 1, value: { a: 2, token: '[REDACTED]' } }],
    ['info', ['%s and %d', 'a', 2], '%s and %d', undefined, { value: 'a', value_2: 2 }],
    [
      'info',
      ['Authorization:', 'Bearer', 'abc123def456'],
      'Authorization:',
      undefined,
      { value: expect.any(String), value_2: '[REDACTED]' },
    ],
    ['info', ['password:', 'hunter2'], 'password:', undefined, { value: '[REDACTED]' }],
    [
      'info',
      ['token refreshed for', 'o-1', 'https://a.test/?sig=abc123&v=1'],
      'token refreshed for',
      undefined,
      { value: 'o-1', value_2: 'https://a.test/?sig=[REDACTED]&v=1' },
    ],
    [
      'info',
      ['user=%s password=%s db=%s', 'bob', 'hunter2', 'd'],
      expect.any(String),
      undefined,
      { value: 'bob', value_2: '[REDACTED]', value_3: 'd' },
    ],
    ['info', [{ id: 1 }, 'password: "%s"', 'hunter2'], expect.any(String), undefined, { id: 1, value: '[REDACTED]' }],
    ['info', ['%o at postgres://app:%s@db/x', null, 'hunter2'], expect.any(String), undefined, { value: '[REDACTED]' }],
    [
      'info',
      ['%s sent token:', 'bob', 'hunter2'],
      '%s sent token:',
      undefined,
      { value: 'bob', value_2: '[REDACTED]' },
    ],
    ['info', ['50%off token:', 'hunter2'], '50%off token:', undefined, { value: '[REDACTED]' }],
    ['info', [{ id: 1 }, 'x'], 'x', undefined, { id: 1 }],
    ['info', [{ id: 1 }, 'x', 'more'], 'x', undefined, { id: 1, value: 'more' }],
    ['info', [42, 'x'], '42', undefined, { value: 'x' }],
    ['error', [error, 'x'], 'x', 'RangeError', {}],
    ['error', [new TypeError()], 'TypeError', 'TypeError', {}],
    ['error', [{ err: error }, 'x'], 'x', 'RangeError', { err: shown('RangeError') }],
    ['error', [{ err: error }], 'too big', 'RangeError', { err: shown('RangeError') }],
    ['critical', ['x', { error }], 'x', 'RangeError', { error: shown('RangeError') }],
    ['warn', ['x', { error }], 'x', undefined, { error: shown('RangeError') }],
    ['error', ['x', { error: 'text' }], 'x', undefined, { error: 'text' }],
    ['error', ['x', other, { err: error }], 'x', 'TypeError', { err: shown('RangeError') }],
    ['exception', ['x'], 'x', undefined, {}],
    ['exception', [error], 'too big', 'RangeError', {}],
    ['exception', [error, { id: 1 }], 'too big', 'RangeError', { id: 1 }],
    ['exception', ['x', 'thrown text', { id: 1 }, 'more'], 'x', 'string', { id: 1, value: 'more' }],
    ['exception', ['x', { id: 1 }, error], 'x', 'RangeError', { id: 1 }],
  ])('of %s%o are all kept', (method, args, message, type, extra) => {
    const { records } = collect();
    getLogger()[method](...args);

    expect(records.map((record) => [record.message, record.error?.type, record.extra])).toEqual([
      [message, type, extra],
    ]);
    expect(records[0].exception === null).toBe(type === undefined);
  });

  it('may throw when they are read', () => {
    const { records } = collect();
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const broken = {
      get a() {
        throw new Error('no');
      },
    };
    const unlisted = new Proxy({}, { ownKeys: () => broken.a });

    getLogger().error('x', broken, proxy, unlisted, 'kept');

    expect(records).toMatchObject([{ message: 'x', extra: { a: '[Unreadable: no]' } }]);
    expect(Object.values(records[0].extra)).toContain('kept');
  });
});

describe('a logger’s members', () => {
  it('all work apart from it', () => {
    const { records } = collect();
    const { bind, warning, setLevel, getEffectiveLevel, isEnabledFor, addFilter, time, event } = getLogger('a');
    addFilter(new RedactionFilter());
    setLevel('debug');
    bind({ id: 1 }).debug('bound');
    warning('warned');
    time('timed', () => event('happened'));

    expect([getEffectiveLevel(), isEnabledFor('debug')]).toEqual(['DEBUG', true]);
    expect(records.map(({ level, message }) => `${level} ${message}`)).toEqual([
      'DEBUG bound',
      'WARNING warned',
      'INFO happened',
      'INFO timed',
    ]);
  });

  it('write events and metrics as records with a kind', () => {
    const { records } = collect({ levels: { quiet: 'warn' } });
    const log = getLogger('a').bind({ tenant: 't', plan: 'bound' });
    log.event('signed up', { plan: 'pro' });
    log.metric('queue length', 12, { value: 'ignored', queue: 'q' });
    log.info('plain');
    getLogger('quiet').event('below the level');

    expect(records.map(({ level, kind, message, extra }) => [level, kind, message, extra])).toEqual([
      ['INFO', 'event', 'signed up', { tenant: 't', plan: 'pro' }],
      ['INFO', 'metric', 'queue length', { tenant: 't', plan: 'bound', queue: 'q', value: 12 }],
      ['INFO', undefined, 'plain', { tenant: 't', plan: 'bound' }],
      ['INFO', 'event', 'below the level', {}],
    ]);
  });
});
