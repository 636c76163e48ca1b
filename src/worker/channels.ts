// The ways in which an invocation's lines reach the host.
import { type ContextLogger, isModelV3, uncapturedMethods } from '../invocation/azure-context.ts';
import { now } from '../invocation/clock.ts';
import type { Channel } from '../invocation/invocation.ts';
import { config } from '../logger/config.ts';
import { sendUnlessEchoed } from '../output/echo.ts';
import { recorder } from '../output/recorder.ts';
import { stdio } from '../output/stdio.ts';
import { isObject } from '../peek.ts';
import { type Level, parseLevel } from '../record/level.ts';
import { shared } from '../shared.ts';
import type { CoreContext, HostLevel } from './core-api.ts';
import { hostHasColumns } from './host-json.ts';
import { maskPrinted } from './output-mask.ts';

// Both channels use only the levels that the programming model's own `context` has. So they never send Critical, and in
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

const { setImmediate: nextTurn } = process.getBuiltinModule('node:timers');

/**
 * The worker sends at most one message in each turn of the event loop, so at least `backlog` are still in its queue. A
 * host that is slow to read makes them more. `sentBefore` counts the records up to the last time that it was 0.
 */
export const workerQueue = shared('workerQueue', () => ({ backlog: 0, sentBefore: 0 }));

/** Captured console lines take no more of that queue than this many places, or about this much of its time. */
const MAX_BACKLOG = 1000;
const MAX_BACKLOG_MS = 50;
/** A turn that takes longer than this shows a busy app. */
const BUSY_TURN_MS = 5;

/** The last two turns are timed while there is a backlog or the app is busy. One slow turn alone may be a pause of V8's. */
const turns = shared('turns', () => ({ isCounting: false, lastAt: 0, lastMs: 0, usualMs: 0 }));

function countMessage(): void {
  workerQueue.backlog++;
  if (turns.isCounting) return;
  Object.assign(turns, { isCounting: true, lastAt: now(), lastMs: 0, usualMs: 0 });
  nextTurn(countTurn);
}

function countTurn(): void {
  const lastAt = now();
  const lastMs = lastAt - turns.lastAt;
  turns.usualMs = Math.min(lastMs, turns.lastMs);
  turns.lastAt = lastAt;
  turns.lastMs = lastMs;
  if (workerQueue.backlog > 0 && --workerQueue.backlog === 0) workerQueue.sentBefore = recorder.sentCount;
  turns.isCounting = workerQueue.backlog > 0 || turns.usualMs > BUSY_TURN_MS;
  if (turns.isCounting) nextTurn(countTurn);
}

/** Sends through the worker's own object. Unlike `context.log`, that draws no warning once the handler has settled. */
export class CoreChannel implements Channel {
  readonly #core: CoreContext;
  readonly #log: CoreContext['log'];
  readonly #key: number;
  isModelV3 = false;

  constructor(core: CoreContext, invocationKey: number) {
    this.#core = core;
    this.#log = core.log;
    this.#key = invocationKey;
  }

  get hasColumns(): boolean {
    return hostHasColumns();
  }

  get isBacklogged(): boolean {
    const { backlog } = workerQueue;
    // The test host has no queue, and a test must not depend on the speed of its machine.
    return backlog >= MAX_BACKLOG || (backlog * turns.usualMs > MAX_BACKLOG_MS && !stdio.redirect);
  }

  send(level: Level, text: string, line: string): boolean {
    try {
      this.#log.call(this.#core, level === 'DEBUG' && this.isModelV3 ? 'trace' : HOST_LEVELS[level], 'user', text);
    } catch {
      return false;
    }
    recorder.noteSent(this.#key, line);
    countMessage();
    return true;
  }

  /** Passes on a line of the programming model's, such as one from `context.log`, with nothing changed but its secrets. */
  relay(...[level, category, message, ...more]: Parameters<CoreContext['log']>): void {
    const isUsers = category === 'user' && typeof message === 'string';
    const text = isUsers ? maskOutput(message) : message;
    if (isUsers && recorder.isOn) recorder.notePlain(this.#key, parseLevel(level) ?? 'INFO', text);
    this.#log.call(this.#core, level, category, text, ...more.map(maskAttributes));
  }
}

/** Text that the app itself is sending out of the worker, with its secrets masked if `setupLogging` has been called. */
export function maskOutput(text: string): string {
  return config.setups.size > 0 ? maskPrinted(text) : text;
}

/** Newer workers take `{ attributes }` after the message, and show those flat values to log hooks. */
function maskAttributes(details: unknown): unknown {
  if (!isObject(details) || !('attributes' in details) || !isObject(details.attributes)) return details;
  const json = JSON.stringify(details.attributes);
  const masked = maskOutput(json);
  return masked === json ? details : { ...details, attributes: JSON.parse(masked) };
}

/** Sends through the context's methods: in unit tests, and where the programming model cannot be wrapped. */
export function contextChannel(context: ContextLogger, invocationKey: number): Channel {
  return {
    hasColumns: false,
    send(level, text, line) {
      try {
        const own = uncapturedMethods(context);
        const method = (isModelV3(own) ? own.log?.[V3_METHODS[level]] : own[V4_METHODS[level]]) ?? own.log;
        if (!method || !sendUnlessEchoed(text, () => method.call(own, text))) return false;
      } catch {
        return false;
      }
      recorder.noteSent(invocationKey, line);
      return true;
    },
  };
}
