import { isObject, isThenable } from '../peek.ts';
import type { Scope } from './invocation.ts';
import { runInScope } from './scope.ts';

const { types } = process.getBuiltinModule('node:util');

const STEPS: readonly PropertyKey[] = ['next', 'return', 'throw'];
const tiedGenerators = new WeakSet<object>();

/**
 * Wraps the iterator so that each of its steps runs in that scope. Without this, a generator's body runs in the async
 * context of whoever calls `next`, not of whoever made it. `around` is given each step to call, so it can see the
 * result.
 */
export function tieIterator<T extends object>(
  scope: Scope,
  iterator: T,
  around: (step: () => unknown) => unknown = (step) => step(),
): T {
  const tied: T = new Proxy(iterator, {
    get(target, key) {
      const member: unknown = Reflect.get(target, key);
      if (typeof member !== 'function' || key === 'constructor') return member;
      if (key === Symbol.iterator || key === Symbol.asyncIterator) return () => tied;
      if (!STEPS.includes(key)) return member.bind(tied);
      return (...args: unknown[]) => runInScope(scope, () => around(() => member.apply(target, args)));
    },
  });
  tiedGenerators.add(tied);
  return tied;
}

/** Whether the value is what a generator function, sync or async, returns. Never throws. */
export function isGenerator(value: unknown): value is object {
  if (!isObject(value)) return false;
  return types.isGeneratorObject(value) || tiedGenerators.has(value);
}

/**
 * A function's result, tied to the function's scope if its work has yet to start: a generator, or a query builder that
 * runs when it is awaited. Any other result, a promise too, is returned as it is.
 */
export function tieLazyWork<Result>(scope: Scope, result: Result): Result {
  if (isGenerator(result)) return tieIterator(scope, result);
  const isLazy = isObject(result) && isThenable(result);
  if (!isLazy || types.isPromise(result)) return result;
  return new Proxy(result, {
    get(target, key) {
      const member: unknown = Reflect.get(target, key);
      if (typeof member !== 'function' || key === 'constructor' || isFixed(target, key)) return member;
      return (...args: unknown[]) => runInScope(scope, () => member.apply(target, args));
    },
  });
}

/** Whether the property is frozen. A proxy is not allowed to return anything but its real value. */
function isFixed(object: object, key: PropertyKey): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  return descriptor?.configurable === false && descriptor.writable === false;
}
