/** Raise the version whenever a copy from the last release could not work with what is now shared. */
const KEY = Symbol.for('azure-functions-logging.state.v3');

// The key is ours, so whatever is under it was put there by a copy of this module.
const holder = globalThis as { [KEY]?: Record<string, unknown> };
holder[KEY] ??= {};
const values = holder[KEY];

/**
 * A value that the whole process has once. An app can hold several copies of this library, such as one in its bundle
 * and one under a dependency, and the first to ask creates it. So never test such a value with `instanceof`.
 */
export function shared<Value>(name: string, create: () => Value): Value {
  values[name] ??= create();
  // Each name is used by one module, which always gives it the same type.
  return values[name] as Value;
}

/** Steps that take back what set-up and the bridges patched. `resetLogging` runs them, the latest first. */
export const undoSteps = shared('undo', (): (() => unknown)[] => []);

/** Replaces a method until `resetLogging`. Returns whether its owner allowed that. */
export function replaceMethod<Owner extends object, Name extends keyof Owner>(
  owner: Owner,
  name: Name,
  wrap: (original: NonNullable<Owner[Name]>) => Owner[Name],
  undo = undoSteps,
): boolean {
  const original = owner[name];
  if (typeof original !== 'function') return false;
  const wrapper = wrap(original);
  if (!Reflect.set(owner, name, wrapper) || owner[name] !== wrapper) return false;
  undo.push(() => owner[name] === wrapper && Reflect.set(owner, name, original));
  return true;
}
