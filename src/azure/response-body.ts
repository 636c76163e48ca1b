import type { Invocation } from '../context/invocation.ts';
import { tieIterator } from '../context/iterator.ts';
import { runAs } from '../context/scope.ts';
import { peek, tagOf } from '../record/error.ts';

/**
 * The response, with a generator or Node stream body tied to its invocation. The worker reads the body after the
 * hooks have run, outside any async context of ours. A web `ReadableStream` is left alone: it keeps its own.
 */
export function withTiedBody(invocation: Invocation, response: unknown): unknown {
  const body = peek(response, 'body');
  if (typeof body !== 'object' || body === null || tagOf(body) === 'ReadableStream') return response;
  const open: unknown = Reflect.get(body, Symbol.asyncIterator);
  if (typeof open !== 'function' || Object.getPrototypeOf(response) !== Object.prototype) return response;
  const tied = { [Symbol.asyncIterator]: () => runAs(invocation, () => tieIterator(invocation, open.call(body))) };
  return Object.assign({}, response, { body: tied });
}
