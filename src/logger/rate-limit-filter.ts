import { MAX_TIMER_MS } from '../invocation/clock.ts';
import { backgroundTimer } from '../invocation/scope.ts';
import { atEnd } from '../output/last-words.ts';
import { report } from '../output/warnings.ts';
import { copyText } from '../redact/copy.ts';
import { checkObject, reject } from './checks.ts';
import { type Draft, isExempt } from './filter.ts';

/** Options for `RateLimitFilter`. */
export interface RateLimitFilterOptions {
  /** Records that each logger name may write in one window. */
  readonly limit: number;
  /** Default: 1000. */
  readonly windowMs?: number | undefined;
}

/** Names counted apart. Any more share one count, so endless distinct names cannot get round the limit. */
const MAX_NAMES = 1024;
const OTHER_NAMES = '(other loggers)';
/** After the first report, a flood that goes on is reported no more often than this. */
const REPORT_EVERY_MS = 60_000;

/**
 * Lets each logger name write at most `limit` records below WARNING in a window, and reports how many it dropped.
 *
 * @example
 * getLogger().addFilter(new RateLimitFilter({ limit: 100, windowMs: 1000 }));
 */
export class RateLimitFilter {
  readonly #limit: number;
  readonly #windowMs: number;
  readonly #windows = new Map<string, { readonly end: number; count: number }>();
  readonly #unreported = new Map<string, number>();
  #dropped = 0;
  #nextSweep = 0;
  #quietUntil = 0;
  #pending: { readonly due: number; readonly cancel: () => void } | undefined;

  constructor(options: RateLimitFilterOptions) {
    const { limit, windowMs = 1000 } = checkObject(options, 'RateLimitFilter: the options object', [
      'limit',
      'windowMs',
    ]);
    if (typeof limit !== 'number' || !Number.isInteger(limit) || limit < 0) {
      reject('RateLimitFilter: limit', limit, 'a whole number of records');
    }
    if (typeof windowMs !== 'number' || !(windowMs > 0))
      reject('RateLimitFilter: windowMs', windowMs, 'a number above 0');
    this.#limit = limit;
    this.#windowMs = windowMs;
  }

  /** How many records it has dropped. */
  get dropped(): number {
    return this.#dropped;
  }

  filter(draft: Draft): boolean {
    const { logger } = draft;
    const now = Date.now();
    if (this.#pending && now >= this.#pending.due) this.#report();
    if (isExempt(draft)) return true;

    if (this.#windows.size >= MAX_NAMES && now >= this.#nextSweep) this.#sweep(now);
    const name = slotFor(this.#windows, logger);
    let window = this.#windows.get(name);
    // The second test is for a clock that was set back, as is the cap on the report's time below.
    if (!window || now >= window.end || now < window.end - this.#windowMs) {
      window = { end: now + this.#windowMs, count: 0 };
      this.#windows.set(copyText(name), window);
    }
    if (window.count++ < this.#limit) return true;

    this.#dropped++;
    const slot = slotFor(this.#unreported, name);
    this.#unreported.set(slot, (this.#unreported.get(slot) ?? 0) + 1);
    if (!this.#pending) this.#reportAt(Math.max(window.end, Math.min(this.#quietUntil, now + REPORT_EVERY_MS)), now);
    return false;
  }

  #sweep(now: number): void {
    for (const [name, { end }] of this.#windows) if (now >= end) this.#windows.delete(name);
    this.#nextSweep = now + this.#windowMs;
  }

  #reportAt(due: number, now: number): void {
    const task = (): void => this.#report();
    const timer = backgroundTimer(task, Math.min(due - now, MAX_TIMER_MS));
    const notAtEnd = atEnd(task);
    const cancel = (): void => {
      clearTimeout(timer);
      notAtEnd();
    };
    this.#pending = { due, cancel };
  }

  #report(): void {
    this.#pending?.cancel();
    this.#pending = undefined;
    this.#quietUntil = Date.now() + REPORT_EVERY_MS;
    const dropped = [...this.#unreported.values()].reduce((sum, count) => sum + count, 0);
    const loggers = [...this.#unreported].map(([logger, count]) => ({ logger, dropped: count }));
    this.#unreported.clear();
    report(`The rate limit of ${this.#limit} in ${this.#windowMs} ms dropped ${dropped} records.`, {
      fields: { dropped, loggers },
    });
  }
}

function slotFor(counts: ReadonlyMap<string, unknown>, name: string): string {
  return counts.size < MAX_NAMES || counts.has(name) ? name : OTHER_NAMES;
}
