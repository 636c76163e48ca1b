import { EventEmitter } from 'node:events';
import { app } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { collect, jitter, overlap, startApp } from '../../test/support/app.ts';
import {
  addFields,
  bindInvocation,
  currentFields,
  detachInvocation,
  getLogger,
  runWithContext,
  withFields,
} from '../index.ts';

const log = getLogger('app');
const extras = (records) => records.map(({ extra }) => extra);

describe('withFields', () => {
  it('keeps 100 messages apart in helpers, captured lines and held records', async () => {
    const host = startApp({ capture: true, debugOnError: true });
    const handle = async (id, context) => {
      log.debug(id);
      await jitter(id);
      addFields({ again: id });
      console.log(id);
      context.log(id);
    };
    app.http('f', {
      handler: async ({ query }, context) => {
        addFields({ n: query.get('n') });
        const ids = Array.from({ length: 100 }, (_, index) => `${index}`);
        await Promise.all(ids.map((id) => withFields({ message_id: id }, () => handle(id, context))));
        log.error('done');
      },
    });

    for (const [n, { records }] of (await overlap(host, 'f', 3)).entries()) {
      expect(records.pop().extra).toEqual({ n: `${n}` });
      expect(records).toHaveLength(300);
      expect(extras(records)).toEqual(
        records.map(({ message, buffered }) => ({
          n: `${n}`,
          message_id: message,
          again: buffered ? undefined : message,
        })),
      );
    }
  });

  it('nests outside any invocation, returns the result, and lies between addFields and bind', () => {
    const { records } = collect({ fields: { a: 'setup', b: 'setup' } });

    const result = withFields({ b: 'outer', c: 'outer', d: 'outer' }, () =>
      runWithContext({ invocationId: 'i' }, () =>
        withFields({ c: 'inner' }, () => log.bind({ d: 'bound' }).info('m') ?? 7),
      ),
    );
    log.info('after');

    expect(result).toBe(7);
    expect(extras(records)).toEqual([
      { a: 'setup', b: 'outer', c: 'inner', d: 'bound' },
      { a: 'setup', b: 'setup' },
    ]);
  });

  it('crosses bindInvocation but not detachInvocation, and sees what an outer scope adds later', () => {
    const { records } = collect();
    const bus = new EventEmitter();
    const write = () => log.info('m');

    withFields({ outer: 1 }, () => {
      withFields({ inner: 2 }, () => bus.on('tick', bindInvocation(write)).on('tick', detachInvocation(write)));
      bus.emit('tick');
      addFields({ later: 3 });
    });
    bus.emit('tick');

    expect(extras(records)).toEqual([{ outer: 1, inner: 2 }, {}, { outer: 1, later: 3, inner: 2 }, {}]);
  });

  it('stays with a generator, whoever takes its steps', async () => {
    const { records } = collect();
    async function* steps() {
      yield log.info('m');
    }

    for await (const _ of withFields({ a: 1 }, () => withFields({ b: 2 }, steps))) log.info('between');

    expect(extras(records)).toEqual([{ a: 1, b: 2 }, {}]);
  });

  it.each([(query) => query, Object.freeze])('stays with a query that runs when it is awaited', async (prepare) => {
    const { records } = collect();
    class Query {
      #rows = ['row'];
      // biome-ignore lint/suspicious/noThenProperty: a query builder is such an object
      then(resolve) {
        log.info('query');
        resolve(this.#rows);
      }
    }

    expect(await withFields({ a: 1 }, () => prepare(new Query()))).toEqual(['row']);
    expect(extras(records)).toEqual([{ a: 1 }]);
  });

  it('leaves a query’s own members readable, and one whose methods are frozen usable', async () => {
    const then = (resolve) => resolve(['row']);

    const query = withFields({ a: 1 }, () => ({ table: 'orders', then }));

    expect(query.table).toBe('orders');
    expect(query.constructor).toBe(Object);
    expect(await withFields({ a: 1 }, () => Object.freeze({ then }))).toEqual(['row']);
  });

  it.each([{ rows: [] }, Promise.resolve(), null])('gives back the very result %o, which is not lazy', (result) => {
    expect(withFields({ a: 1 }, () => result)).toBe(result);
  });

  it('names the order of its arguments', () => {
    expect(() => withFields(() => {}, { a: 1 })).toThrow(/must be a function, as in withFields\(fields, fn\)/);
  });

  it('survives endless recursion', async () => {
    const { records } = collect();
    const poll = (round) =>
      withFields({ round }, () => (round < 20_000 ? Promise.resolve(round + 1).then(poll) : log.info('m')));

    await withFields({ job: 'j' }, () => poll(0));

    expect(extras(records)).toEqual([{ job: 'j', round: 20_000 }]);
  });

  it('is seen by filters', () => {
    const { messages } = collect();
    log.addFilter(({ fields }) => fields.tenant !== 'noisy');
    for (const tenant of ['noisy', 'calm']) withFields({ tenant }, () => log.info(tenant));
    expect(messages()).toEqual(['calm']);
  });
});

describe('currentFields', () => {
  it('gives the added and scoped fields as they were given', () => {
    collect({ fields: { service: 's' } });
    const when = new Date(0);

    const fields = runWithContext({ invocationId: 'i' }, () => {
      addFields({ token: 't', id: 1 });
      currentFields().id = 'not kept';
      return withFields({ when }, currentFields);
    });

    expect(fields).toEqual({ token: 't', id: 1, when });
    expect(currentFields()).toEqual({});
  });
});

describe('bound fields under rules that came later', () => {
  it('do not show a later change to the object', () => {
    const cart = { items: 1, badge: 'b' };
    const bound = log.bind({ cart });
    const { records } = collect({ redact: { patterns: ['badge'] } });
    cart.items = 5;

    bound.info('m');

    expect(extras(records)).toEqual([{ cart: { items: 1, badge: '[REDACTED]' } }]);
  });

  it('show what the new rules allow', () => {
    const bound = log.bind({ token: 't', page: { token: 'next' } });
    const { records } = collect({ redact: { allow: ['token'] } });
    bound.info('m');
    expect(extras(records)).toEqual([{ token: 't', page: { token: 'next' } }]);
  });
});
