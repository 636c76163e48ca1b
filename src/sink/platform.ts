import { builtin, nodeRequire } from '../builtin.ts';
import { ansiPreference } from '../record/ansi.ts';
import { shared } from '../state.ts';

/** stdout or stderr. */
export type Descriptor = 1 | 2;

interface Platform {
  /** The worker's core API; `null` once it was looked for in vain. */
  core: unknown;
  /** Takes what would be written to the console. Set by `/testing`. */
  redirect: ((fd: Descriptor, text: string) => void) | undefined;
  autoFormat: 'json' | 'color' | undefined;
}

export const platform = shared<Platform>('platform', () => ({
  core: undefined,
  redirect: undefined,
  autoFormat: undefined,
}));

/** The worker answers `require` for this name; no such package exists (azure-functions-nodejs-worker, setupCoreModule.ts). */
export const CORE_MODULE = '@azure/functions-core';

/** The worker's core API, or `null` outside a worker. */
export function workerModule(): unknown {
  if (platform.core === undefined) {
    try {
      platform.core = nodeRequire(CORE_MODULE) ?? null;
    } catch {
      platform.core = null;
    }
  }
  return platform.core;
}

/** Looks for the worker and the terminal again when they are next needed. */
export function forgetPlatform(): void {
  platform.core = undefined;
  platform.autoFormat = undefined;
}

export function isTerminal(fd: Descriptor): boolean {
  try {
    // Loading `tty` takes milliseconds, and a pipe or a file is no character device.
    return builtin('node:fs').fstatSync(fd).isCharacterDevice() && builtin('node:tty').isatty(fd);
  } catch {
    return false;
  }
}

/** What `format: 'auto'` means here. */
export function autoFormat(): 'json' | 'color' {
  if (!platform.autoFormat) {
    const { env } = process;
    const inCi = Boolean(env.CI) && env.CI !== 'false' && env.CI !== '0';
    const forPeople = workerModule() === null && (ansiPreference(env) === true || (!inCi && isTerminal(1)));
    platform.autoFormat = forPeople ? 'color' : 'json';
  }
  return platform.autoFormat;
}
