import { describe, expect, it, vi } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { addFields, getLogger, runWithContext } from '../index.ts';

describe('the record', () => {
  it('has the ten keys in order, null where absent', () => {
    const { lines } = collect();
    getLogger('orders').info('order accepted', { order_id: 'o-999' });

    expect(lines[0].replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z/, 'T')).toBe(
      '{"timestamp":"T","level":"INFO","logger":"orders","message":"order accepted","invocation_id":null,"function_name":null,"trace_id":null,"cold_start":null,"exception":null,"extra":{"order_id":"o-999"}}',
    );
  });

  it('gives the time of the call', () => {
    const { records } = collect();
    const before = Date.now();
    getLogger().info('now');

    expect(Date.parse(records[0].timestamp)).toBeGreaterThanOrEqual(before);
    expect(Date.parse(records[0].timestamp)).toBeLessThanOrEqual(Date.now());
  });

  it('spells every level and never treats the message as a template', () => {
    const { records } = collect({ level: 'trace' });
    for (const method of ['trace', 'debug', 'info', 'warn', 'error', 'critical'])
      getLogger()[method]('100%s {a}', { a: 1 });

    expect(records.map(({ level }) => level)).toEqual(['TRACE', 'DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL']);
    expect(records[0]).toMatchObject({ logger: 'root', message: '100%s {a}' });
  });

  it('lets later fields win, with no duplicate key', () => {
    const { lines } = collect({ fields: { a: 'setup', b: 'setup', c: 'setup', d: 'setup', e: 'setup' } });
    runWithContext({ invocationId: 'i' }, () => {
      addFields({ b: 'early', c: 'added', d: 'added' });
      addFields({ b: 'added' });
      getLogger().bind({ c: 'parent', d: 'bound' }).bind({ c: 'bound' }).info('m', { d: 'call', e: undefined });
    });

    expect(lines[0]).toContain('"extra":{"a":"setup","b":"added","c":"bound","d":"call"}');
  });

  it('makes an Error in place of the message or the fields the exception', () => {
    const { records } = collect();
    const error = Object.assign(new RangeError('too big'), { code: 'E_BIG', statusCode: 413 });
    getLogger().warn(error, { size: 9 });
    getLogger().error('upload failed', error);
    getLogger().error('in a field', { error });

    const exception = expect.stringMatching(/^RangeError: too big\n {4}at /);
    expect(records).toMatchObject([
      { message: 'too big', exception, extra: { size: 9 }, error: { type: 'RangeError', code: 'E_BIG', status: 413 } },
      { message: 'upload failed', exception, extra: {} },
      {
        exception,
        extra: { error: { name: 'RangeError', message: 'too big', stack: error.stack, code: 'E_BIG' } },
      },
    ]);
  });

  it.each([
    [[{ a: 1 }], { message: '{"a":1}' }],
    [[42], { message: '42' }],
    [[], { message: '' }],
    [['m', 'text'], { extra: { value: 'text' } }],
    [['m', [1, 2]], { extra: { value: [1, 2] } }],
    [['m', new Map([['k', 1]])], { extra: { k: 1 } }],
    [['m', new Date(0)], { extra: { value: '1970-01-01T00:00:00.000Z' } }],
    [['m', null], { extra: {} }],
  ])('loses nothing of the untyped call %j', (args, expected) => {
    const { records } = collect();
    getLogger().info(...args);
    expect(records).toMatchObject([expected]);
  });
});

describe('loggers', () => {
  it('follow a set-up that comes after them, bound fields included', () => {
    const early = getLogger('early').bind({ badge: 'b-1' });
    const { records } = collect({ level: 'debug', redact: { patterns: ['badge'] } });
    early.debug('seen');

    expect(records).toMatchObject([{ message: 'seen', extra: { badge: '[REDACTED]' } }]);
  });

  it('are one object for each name', () => {
    expect(getLogger('orders')).toBe(getLogger('orders'));
    expect(getLogger()).toBe(getLogger('root'));
  });

  it('take their level from the nearest ancestor that has one', () => {
    const { messages } = collect({ levels: { a: 'error' } });
    const child = getLogger('a.b.c').bind({});
    child.warn('hidden');
    getLogger('a.b').setLevel('DEBUG');
    child.debug('shown');

    expect(messages()).toEqual(['shown']);
    expect([child.getEffectiveLevel(), child.isEnabledFor('debug'), child.isEnabledFor('trace')]).toEqual([
      'DEBUG',
      true,
      false,
    ]);
    expect(getLogger('ab').getEffectiveLevel()).toBe('INFO');
    expect(() => child.setLevel('loud')).toThrow(/one of trace/);
  });

  it('keep bound fields to themselves, as they were when bound', () => {
    const { records } = collect();
    const cart = { items: 1 };
    const parent = getLogger('a').bind({ cart });
    const child = parent.bind({ line: 2 });
    cart.items = 5;
    getLogger('a').setLevel('debug');
    parent.clearContext();

    for (const logger of [getLogger('a'), parent, child]) logger.info('m');

    expect(records.map(({ extra }) => extra)).toEqual([{}, {}, { cart: { items: 1 }, line: 2 }]);
  });

  it('have methods that work on their own', async () => {
    const { records } = collect();
    await Promise.reject(new Error('lost')).catch(getLogger('jobs').error);
    expect(records).toMatchObject([{ logger: 'jobs', message: 'lost' }]);
  });
});

describe('filters', () => {
  it('apply to descendants, see every field unredacted, and can be removed', () => {
    const { messages } = collect({ fields: { app: 'shop' } });
    const drafts = [];
    const filter = { filter: (draft) => drafts.push(draft) > 1 };
    getLogger('a').addFilter(filter);

    getLogger('a.b').bind({ bound: 1 }).info('dropped', { password: 'p' });
    getLogger('b').info('other name');
    getLogger('a').removeFilter(filter);
    getLogger('a').info('unfiltered');

    expect(messages()).toEqual(['other name', 'unfiltered']);
    expect(drafts).toMatchObject([{ level: 'INFO', logger: 'a.b', fields: { app: 'shop', bound: 1, password: 'p' } }]);
    expect([Object.isFrozen(drafts[0]), Object.isFrozen(drafts[0].fields)]).toEqual([true, true]);
  });

  it('keep the record when they throw, and are reported once', () => {
    const { messages } = collect();
    getLogger().addFilter(() => {
      throw new Error('bug');
    });
    getLogger().info('one');
    getLogger().info('two');

    expect(messages()).toEqual(['one', expect.stringContaining('A filter threw'), 'two']);
  });

  it('cannot end the process by rejecting', async () => {
    const { messages } = collect();
    getLogger().addFilter(() => Promise.reject(new Error('bug')));
    getLogger().info('kept');
    await vi.waitFor(() => expect(messages()).toEqual(['kept', expect.stringContaining('A filter threw')]));
  });

  it('must be filters', () => {
    expect(() => getLogger().addFilter('x')).toThrow(/a function, or an object with a filter method/);
  });
});

describe('logging from inside the path', () => {
  it('writes a getter’s record after the one that read it', () => {
    const { messages } = collect();
    getLogger().info('outer', {
      get value() {
        getLogger().info('inner');
        return 1;
      },
    });
    expect(messages()).toEqual(['outer', 'inner']);
  });

  it.each(['filter', 'sink'])('stops a %s that logs every time, and says so once', (kind) => {
    const echo = () => !getLogger().info('echo');
    const { messages } = collect(kind === 'sink' ? { sinks: [{ write: echo }] } : {});
    if (kind === 'filter') getLogger().addFilter(echo);

    getLogger().info('one');
    getLogger().info('two');

    expect(messages()).toEqual(['one', 'echo', expect.stringContaining('dropped to prevent a loop'), 'two', 'echo']);
  });
});
