const KEY = Symbol.for('azure-functions-logging.state.v1');

// The key is ours, so whatever is under it was put there by a copy of this module.
const holder = globalThis as { [KEY]?: Record<string, unknown> };
holder[KEY] ??= {};
const slots = holder[KEY];

/**
 * The one process-wide value of that name. The ESM build, the CJS build and each subpath entry carry their own copy of
 * the code and meet here, so never tell shared values apart with `instanceof`.
 */
export function shared<T extends object>(name: string, create: () => T): T {
  slots[name] ??= create();
  // Each name has one caller, and so one type.
  return slots[name] as T;
}
