import { NO_SCOPE, runInScope } from '../invocation/scope.ts';

const MAX_LINES = 2048;
const MAX_CHARS = 1024 * 1024;
/** A line counts as sent once the event loop has had one to two of these periods to send it. */
const PERIOD_MS = 500;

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
  /** These four count lines from the first. The ring has those from `#oldest` up to `#added`. */
  #added = 0;
  #oldest = 0;
  #addedAtLastTick = 0;
  #surelySent = 0;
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
    this.#addedAtLastTick = this.#added;
    this.#tick();
    return { lines, leftOut };
  }

  #tick(): void {
    this.#surelySent = this.#addedAtLastTick;
    this.#addedAtLastTick = this.#added;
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
