import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect } from '../test/support/app.ts';
import { getLogger, setupLogging, withContext } from './index.ts';
import { captureLogs, resetLogging } from './testing/index.ts';

afterEach(resetLogging);

describe('options', () => {
  it.each([
    [{ levl: 'info' }, /unknown key "levl".*level, format/],
    [{ level: 'verbose' }, /level must be one of trace, debug, info, warn, error, critical, not "verbose"/],
    [{ levels: { orders: 3 } }, /levels\.orders must be one of trace/],
    [{ levels: 'debug' }, /levels must be an object/],
    [{ format: 'pretty' }, /format must be one of auto, json, lean, color/],
    [{ fields: [] }, /fields must be an object, not an array/],
    [{ summary: 'yes' }, /summary must be true, false or "failures"/],
    [{ capture: 'all' }, /capture, unless it is true or false, must be an object with any of console, contextLog/],
    [{ onInvocation: {} }, /onInvocation must be a function/],
    [{ postMortem: 1 }, /postMortem must be true or false/],
    [{ capture: { consol: true } }, /unknown key "consol".*console, contextLog/],
    [{ redact: true }, /redact, unless it is false, must be an object with any of patterns, allow, pii/],
    [{ redact: { patterns: 'ssn' } }, /redact\.patterns must be an array/],
    [{ redact: { patterns: ['ssn', 7] } }, /redact\.patterns\[1\] must be a key name or a RegExp/],
    [{ redact: { allow: [/x/] } }, /redact\.allow\[0\] must be a key name/],
    [{ sinks: [() => {}] }, /sinks\[0\] must be an object with a write method/],
    [{ loggerName: '' }, /loggerName must be a logger name/],
    [{ loggerName: 'orders', summary: true }, /summary applies to the whole app.*level, format, fields/],
    [null, /options object must be an object/],
  ])('rejects %j and names what is valid', (options, message) => {
    expect(() => setupLogging(options)).toThrow(message);
  });

  it('applies nothing from a call that throws, so a corrected one still wins', () => {
    expect(() => setupLogging({ level: 'debug', format: 'nope' })).toThrow();
    expect(getLogger().getEffectiveLevel()).toBe('INFO');

    setupLogging({ level: 'Warning' });

    expect(getLogger().getEffectiveLevel()).toBe('WARNING');
  });

  it('takes undefined for any option', () => {
    const { messages } = collect({ level: undefined, redact: undefined, capture: undefined, loggerName: undefined });
    getLogger().info('a');
    expect(messages()).toEqual(['a']);
  });
});

describe('before it is called', () => {
  it('holds no debug record and writes no summary', () => {
    const logs = captureLogs();
    const log = getLogger('app');

    withContext(() => log.debug('detail') ?? log.error('failed'))({}, { invocationId: 'a' });

    expect(logs.records.map(({ message }) => message)).toEqual(['failed']);
  });
});

describe('calling it again', () => {
  it('keeps the first options and says so once', () => {
    const logs = captureLogs();
    setupLogging({ level: 'debug', redact: { patterns: [/a/] } });
    setupLogging({ level: 'DEBUG', redact: { patterns: [/a/] } });
    expect(logs.records).toEqual([]);

    setupLogging({ level: 'error' });
    setupLogging({ level: 'warn' });

    expect(logs.records).toMatchObject([{ level: 'WARNING', message: expect.stringContaining('first c') }]);
    expect(getLogger().getEffectiveLevel()).toBe('DEBUG');
  });

  it('scopes loggerName to that name and its descendants, and lets a root set-up follow', () => {
    setupLogging({ loggerName: 'orders', level: 'debug', fields: { team: 'a', tier: 2 } });
    const { records } = collect({ level: 'warn', fields: { app: 'shop', team: 'none' } });

    getLogger('orders.pay').debug('scoped');
    getLogger('ordersx').info('hidden');
    getLogger('other').warn('root');

    expect(records.map(({ message, extra }) => [message, extra])).toEqual([
      ['scoped', { app: 'shop', team: 'a', tier: 2 }],
      ['root', { app: 'shop', team: 'none' }],
    ]);
  });
});

describe('settings', () => {
  it('lets LOG_LEVEL override level and levels', () => {
    vi.stubEnv('LOG_LEVEL', ' Error , orders = debug');
    setupLogging({ level: 'trace', levels: { orders: 'error', db: 'warn' } });

    expect(['root', 'orders', 'db'].map((name) => getLogger(name).getEffectiveLevel())).toEqual([
      'ERROR',
      'DEBUG',
      'WARNING',
    ]);
  });

  it.each([
    ['warn,orders=debug', 'DEBUG'],
    ['warn', 'WARNING'],
    ['other=warn', 'ERROR'],
  ])('lets LOG_LEVEL=%s decide for a scoped set-up', (value, level) => {
    vi.stubEnv('LOG_LEVEL', value);
    setupLogging({ loggerName: 'orders.pay', level: 'error' });
    expect(getLogger('orders.pay').getEffectiveLevel()).toBe(level);
  });

  it.each([
    ['LOG_LEVEL', 'debug,orders=loud', /LOG_LEVEL.*ignored.*trace, debug/],
    ['LOG_FORMAT', 'xml', /LOG_FORMAT.*ignored.*json, lean, color/],
  ])('warns about a bad %s and ignores it', (name, value, message) => {
    vi.stubEnv(name, value);
    const { messages } = collect({ level: 'error' });

    expect(messages()).toEqual([expect.stringMatching(message)]);
    expect(getLogger().getEffectiveLevel()).toBe('ERROR');
  });
});
