import { tieIterator } from '../context/iterator.ts';
import { runAs } from '../context/scope.ts';
import { peek, tagOf } from '../record/error.ts';
import type { Run } from './lifecycle.ts';
import { maskThrown } from './thrown-error.ts';

/**
 * The response, with a generator or Node stream body tied to its invocation. The worker reads the body after the
 * hooks have run, outside any async context of ours. A web `ReadableStream` is left alone: it keeps its own.
 */
export function withTiedBody(run: Run, response: unknown): unknown {
  if (typeof response !== 'object' || response === null) return response;
  if (typeof peek(response, 'arrayBuffer') === 'function') return tieMethods(run, response);
  const body = peek(response, 'body');
  if (typeof body !== 'object' || body === null || tagOf(body) === 'ReadableStream') return response;
  if (!(Symbol.asyncIterator in body) || Object.getPrototypeOf(response) !== Object.prototype) return response;
  return { ...response, body: tieMethods(run, body) };
}

/** An `HttpResponse` has already taken in its body, so what is tied is each way of reading it. */
function tieMethods(run: Run, object: object): object {
  return new Proxy(object, {
    get(target, key) {
      const member: unknown = Reflect.get(target, key);
      if (key === 'body' && typeof member === 'object' && member !== null) return tieMethods(run, member);
      if (typeof member !== 'function' || key === 'constructor') return member;
      return (...args: unknown[]) => {
        const result = runAs(run.invocation, () => member.apply(target, args));
        return key === Symbol.asyncIterator || key === 'values'
          ? tieIterator(run.invocation, result, (step) => masking(run, step()))
          : masking(run, result);
      };
    },
  });
}

/** An error from the body fails the invocation, as one from the handler does. */
function masking({ context }: Run, result: unknown): unknown {
  return result instanceof Promise ? result.catch((thrown) => Promise.reject(maskThrown(thrown, context))) : result;
}
