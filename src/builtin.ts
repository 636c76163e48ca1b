import { createRequire } from 'node:module';

interface Builtins {
  'node:async_hooks': typeof import('node:async_hooks');
  'node:diagnostics_channel': typeof import('node:diagnostics_channel');
  'node:events': typeof import('node:events');
  'node:fs': typeof import('node:fs');
  'node:http': typeof import('node:http');
  'node:https': typeof import('node:https');
  'node:tty': typeof import('node:tty');
  'node:util': typeof import('node:util');
  'node:worker_threads': typeof import('node:worker_threads');
  'node:zlib': typeof import('node:zlib');
}

/** A `require` that bundlers leave alone. */
export const nodeRequire: (name: string) => unknown = createRequire(process.execPath);

/**
 * One of Node's own modules. An `import` would read every lazy export and so load all that stands behind them, which
 * costs milliseconds of a cold start.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  // The table above says what each name resolves to.
  return nodeRequire(name) as Builtins[Name];
}
