import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { getLogger, withFields } from '../index.ts';

const log = getLogger();
const load = async () => {
  throw new Error('not found');
};
const withGetter = (object, key, get = load) => Object.defineProperty(object, key, { get, enumerable: true });

/** The rejections that would have ended the worker. */
async function unhandledAfter(action) {
  const listeners = process.listeners('unhandledRejection');
  const unhandled = [];
  process.removeAllListeners('unhandledRejection').on('unhandledRejection', (reason) => unhandled.push(reason));
  onTestFinished(() => {
    process.removeAllListeners('unhandledRejection');
    for (const listener of listeners) process.on('unhandledRejection', listener);
  });
  action();
  await sleep(1);
  return unhandled;
}

const VALUES = {
  'a getter': () => withGetter({ id: 1 }, 'customer'),
  'a getter under a secret’s name': () => withGetter({}, 'password'),
  'a getter under a name that is looked for': () => withGetter(withGetter({ value: 1 }, 'name'), 'err'),
  'a getter of a class': () => Object.create(withGetter(withGetter({}, 'invocationId'), 'toJSON')),
  'a getter in an array': () => withGetter([], '0'),
  'a getter that wraps its promises': () => withGetter({}, 'token', () => ({ all: [load(), new Map([[1, load()]])] })),
  'a getter that wraps its promise in a class': () =>
    withGetter({}, 'page', () => [Object.assign(new (class Lazy {})(), { done: load() })]),
  'a getter that keeps its promise under a secret’s name': () => withGetter({}, 'login', () => ({ password: load() })),
  'a getter with more promises than are written': () => withGetter({}, 'all', () => Array.from({ length: 600 }, load)),
  'an async toJSON': () => ({ toJSON: load }),
  'a toJSON that calls an async method': () => ({ toJSON: () => ({ customer: load() }) }),
  'a proxy that answers everything with a promise': () => new Proxy(new (class Remote {})(), { get: load }),
  'a proxy of a plain object': () => new Proxy({ id: 1 }, { get: load }),
  'the getters of an error': () =>
    ['stack', 'message', 'code', 'cause', 'errors', 'response', 'detail'].reduce(
      (all, key) => withGetter(all, key),
      new Error(),
    ),
  'a getter among a response’s headers': () =>
    Object.assign(new Error(), { response: { status: 500, headers: withGetter({}, 'etag') } }),
};

describe('a value that starts a failing promise when it is read', () => {
  it.each(Object.entries(VALUES))('cannot end the process: %s', async (_, make) => {
    const { records } = collect();

    const unhandled = await unhandledAfter(() => {
      log.info(make());
      log.info('m', make());
      log.error('m', { value: make() }, make());
      log.exception('m', make());
      log.exception('m', new Error('outer', { cause: make() }));
      log.bind({ value: make() }).info('m');
      withFields({ value: make() }, () => log.info('m'));
    });

    expect(unhandled).toEqual([]);
    expect(records).toHaveLength(7);
  });

  it('does not hide a rejection that the app itself has missed', async () => {
    collect();

    expect(await unhandledAfter(() => log.info('m', { job: { done: load() } }))).toHaveLength(1);
  });
});

describe('an error', () => {
  it('has its text and its causes read once for a record', () => {
    const { records } = collect();
    const reads = [];
    const counted = (name, values) =>
      Object.entries(values).reduce(
        (error, [key, value]) =>
          Object.defineProperty(error, key, { get: () => reads.push(`${name}.${key}`) && value }),
        Object.assign(new Error(), { detail: name }),
      );
    const inner = counted('inner', { stack: '', message: 'inner', cause: undefined });

    log.exception('m', counted('outer', { stack: '', message: 'outer', cause: inner, errors: [] }));

    expect(records[0].error.properties).toEqual({ detail: 'outer', cause: { name: 'Error', detail: 'inner' } });
    expect(reads).toEqual([...new Set(reads)]);
  });
});
