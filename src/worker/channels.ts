import { type ContextLogger, isModelV3, uncapturedMethods } from '../invocation/azure-context.ts';
import type { Output } from '../invocation/invocation.ts';
import type { Level } from '../record/level.ts';
import { state } from '../state.ts';
import type { CoreContext, HostLevel } from './core-api.ts';

// Both outputs use only the levels that the programming model's own `context` has. So they never send Critical, and in
// model v3 they never send Debug.
const HOST_LEVELS: Record<Level, HostLevel> = {
  TRACE: 'trace',
  DEBUG: 'debug',
  INFO: 'information',
  WARNING: 'warning',
  ERROR: 'error',
  CRITICAL: 'error',
};
const V4_METHODS = {
  TRACE: 'trace',
  DEBUG: 'debug',
  INFO: 'info',
  WARNING: 'warn',
  ERROR: 'error',
  CRITICAL: 'error',
} as const;
const V3_METHODS = { ...V4_METHODS, TRACE: 'verbose', DEBUG: 'verbose' } as const;

/** Sends through the worker's own object. Unlike `context.log`, that draws no warning once the handler has settled. */
export class CoreOutput implements Output {
  readonly #core: CoreContext;
  isModelV3 = false;

  constructor(core: CoreContext) {
    this.#core = core;
  }

  send(level: Level, text: string): boolean {
    try {
      this.#core.log(level === 'DEBUG' && this.isModelV3 ? 'trace' : HOST_LEVELS[level], 'user', text);
      return true;
    } catch {
      return false;
    }
  }
}

/** Sends through the context's methods: in unit tests, and where the programming model cannot be wrapped. */
export function contextOutput(context: ContextLogger): Output {
  const { guard } = state;
  return {
    send(level, text) {
      try {
        const own = uncapturedMethods(context);
        const method = (isModelV3(own) ? own.log?.[V3_METHODS[level]] : own[V4_METHODS[level]]) ?? own.log;
        guard.sending = text;
        method?.call(own, text);
        // `submit` clears it if the method led back to one of our loggers.
        return method !== undefined && guard.sending === text;
      } catch {
        return false;
      } finally {
        guard.sending = undefined;
      }
    },
  };
}
