import { NO_SCOPE, runInScope } from '../invocation/scope.ts';

const MAX_LINES = 2048;
const MAX_CHARS = 1024 * 1024;
/** A line counts as sent at the second tick of this timer after it was added, so after one to two periods. */
const PERIOD_MS = 500;
/** After a burst, the worker is trusted to clear this many lines of its backlog in a period. It manages ten times that when idle. */
const LINES_PER_PERIOD = 1000;

/**
 * The lines that were handed to the worker so recently that they may still be in its queue. The worker does not say
 * when it has sent one, and whatever it holds is lost if the process dies.
 *
 * Age is counted by a timer, not by the clock: while the event loop is blocked, the worker sends nothing either.
 */
export class RecentLines {
  /** Line number `n` is at `n % MAX_LINES`. */
  readonly #ring: string[] = [];
  #chars = 0;
  /**
   * These four are line numbers, counted from the first line ever added. The ring has those from `#oldest` up to
   * `#added`.
   */
  #added = 0;
  #oldest = 0;
  #addedAtLastTick = 0;
  #surelySent = 0;
  #addedInLastPeriod = 0;
  #timer: NodeJS.Timeout | undefined;

  add(line: string): void {
    if (this.#added - this.#oldest === MAX_LINES) this.#forgetOldest();
    this.#ring[this.#added++ % MAX_LINES] = line;
    this.#chars += line.length;
    while (this.#chars > MAX_CHARS) this.#forgetOldest();
    this.#timer ??= runInScope(NO_SCOPE, () => setInterval(() => this.#tick(), PERIOD_MS).unref());
  }

  /** Empties the list. `leftOut` counts the lines that are just as recent, but for which there was no room. */
  take(): { lines: string[]; leftOut: number } {
    const leftOut = this.#oldest - this.#surelySent;
    const lines: string[] = [];
    while (this.#oldest < this.#added) lines.push(this.#forgetOldest());
    this.#surelySent = this.#addedAtLastTick = this.#added;
    this.#tick();
    return { lines, leftOut };
  }

  /** How long the worker may need for the lines that are in doubt, or 0 if none is. */
  millisecondsToSend(): number {
    const inDoubt = this.#added - this.#surelySent;
    return inDoubt === 0 ? 0 : PERIOD_MS * (0.25 + inDoubt / LINES_PER_PERIOD);
  }

  #tick(): void {
    // A rate that the app keeps up from period to period is one that the worker keeps up with.
    const addedInPeriod = this.#added - this.#addedAtLastTick;
    const credit = LINES_PER_PERIOD + Math.min(addedInPeriod, this.#addedInLastPeriod);
    this.#surelySent = Math.min(this.#addedAtLastTick, this.#surelySent + credit);
    this.#addedAtLastTick = this.#added;
    this.#addedInLastPeriod = addedInPeriod;
    while (this.#oldest < this.#surelySent) this.#forgetOldest();
    if (this.#surelySent < this.#added) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #forgetOldest(): string {
    const index = this.#oldest++ % MAX_LINES;
    const line = this.#ring[index] ?? '';
    this.#ring[index] = '';
    this.#chars -= line.length;
    return line;
  }
}
