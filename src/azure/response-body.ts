import type { Invocation } from '../context/invocation.ts';
import { tieIterator } from '../context/iterator.ts';
import { runAs } from '../context/scope.ts';
import { peek, tagOf } from '../record/error.ts';

/**
 * The response, with a generator or Node stream body tied to its invocation. The worker reads the body after the
 * hooks have run, outside any async context of ours. A web `ReadableStream` is left alone: it keeps its own.
 */
export function withTiedBody(invocation: Invocation, response: unknown): unknown {
  if (typeof response !== 'object' || response === null) return response;
  if (typeof peek(response, 'arrayBuffer') === 'function') return tieMethods(invocation, response);
  const body = peek(response, 'body');
  if (typeof body !== 'object' || body === null || tagOf(body) === 'ReadableStream') return response;
  if (!(Symbol.asyncIterator in body) || Object.getPrototypeOf(response) !== Object.prototype) return response;
  return { ...response, body: tieMethods(invocation, body) };
}

/** An `HttpResponse` has already taken in its body, so what is tied is each way of reading it. */
function tieMethods(invocation: Invocation, object: object): object {
  return new Proxy(object, {
    get(target, key) {
      const member: unknown = Reflect.get(target, key);
      if (key === 'body' && typeof member === 'object' && member !== null) return tieMethods(invocation, member);
      if (typeof member !== 'function' || key === 'constructor') return member;
      return (...args: unknown[]) => {
        const result = runAs(invocation, () => member.apply(target, args));
        return key === Symbol.asyncIterator || key === 'values' ? tieIterator(invocation, result) : result;
      };
    },
  });
}
