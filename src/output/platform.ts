import { ansiPreference } from '../record/ansi.ts';
import { shared } from '../shared.ts';

/** stdout or stderr. */
export type Descriptor = 1 | 2;

const host = shared('platform', () => ({
  /** The worker's core API. It is `undefined` until we have looked for it, and `null` if there is none. */
  core: undefined as unknown,
  /** What `format: 'auto'` means here, once that was worked out. */
  autoFormat: undefined as 'json' | 'color' | undefined,
}));

/** The worker answers `require` for this name; no such package exists (azure-functions-nodejs-worker, setupCoreModule.ts). */
export const CORE_MODULE = '@azure/functions-core';

/** The worker's core API, or `null` outside a worker. */
export function workerModule(): unknown {
  if (host.core === undefined) {
    try {
      // Bundlers leave this `require` alone.
      host.core = process.getBuiltinModule('node:module').createRequire(process.execPath)(CORE_MODULE) ?? null;
    } catch {
      host.core = null;
    }
  }
  return host.core;
}

/** Looks for the terminal again when it is next needed, and for the worker unless its core API is given. */
export function forgetPlatform(core?: unknown): void {
  host.core = core;
  host.autoFormat = undefined;
}

export function isTerminal(fd: Descriptor): boolean {
  try {
    // Loading `tty` takes milliseconds, and a pipe or a file is no character device.
    return (
      process.getBuiltinModule('node:fs').fstatSync(fd).isCharacterDevice() &&
      process.getBuiltinModule('node:tty').isatty(fd)
    );
  } catch {
    return false;
  }
}

/** What `format: 'auto'` means here. */
export function autoFormat(): 'json' | 'color' {
  if (!host.autoFormat) {
    const { env } = process;
    const inCi = Boolean(env.CI) && env.CI !== 'false' && env.CI !== '0';
    const forPeople = workerModule() === null && (ansiPreference(env) === true || (!inCi && isTerminal(1)));
    host.autoFormat = forPeople ? 'color' : 'json';
  }
  return host.autoFormat;
}
