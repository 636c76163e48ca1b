import { builtin } from '../builtin.ts';
import { runInScope, type Scope } from './scope.ts';

const { types } = builtin('node:util');

const STEPS: readonly PropertyKey[] = ['next', 'return', 'throw'];
const tiedGenerators = new WeakSet<object>();

/**
 * The iterator, taking each step in that scope. A generator's body runs in the async context of whoever calls
 * `next`, not of whoever made it. `around` may watch each step.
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
  if (typeof value !== 'object' || value === null) return false;
  return types.isGeneratorObject(value) || tiedGenerators.has(value);
}
