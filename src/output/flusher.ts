/**
 * Runs one flush at a time. A flush takes only the records that were there when it began, so all who ask while one is
 * under way share the next.
 */
export class Flusher {
  /** The flush that is under way has outlasted the limit. */
  isOverdue = false;
  /** The current flush or the previous one has outlasted the limit, so a response should not wait for the next. */
  isSlow = false;
  readonly #flush: () => Promise<unknown> | undefined;
  readonly #limitMs: number;
  readonly #onOverdue: (() => void) | undefined;
  #running: Promise<unknown> | undefined;
  #next: Promise<unknown> | undefined;

  constructor(flush: () => Promise<unknown> | undefined, limitMs: number, onOverdue?: () => void) {
    this.#flush = flush;
    this.#limitMs = limitMs;
    this.#onOverdue = onOverdue;
  }

  /** The flush that is under way, if any. */
  get running(): Promise<unknown> | undefined {
    return this.#running;
  }

  /** Asks for a flush, and settles as that one does, which may be never. Gives no promise if it was done at once. */
  request(): Promise<unknown> | undefined {
    const startNext = (): Promise<unknown> | undefined => {
      this.#next = undefined;
      return this.#start();
    };
    this.#next ??= this.#running?.then(startNext, startNext);
    return this.#next ?? this.#start();
  }

  #start(): Promise<unknown> | undefined {
    const work = this.#flush();
    if (!work) return undefined;
    const timer = setTimeout(() => {
      this.isOverdue = this.isSlow = true;
      this.#onOverdue?.();
    }, this.#limitMs).unref();
    this.#running = work.finally(() => {
      clearTimeout(timer);
      this.isSlow = this.isOverdue;
      this.isOverdue = false;
      this.#running = undefined;
    });
    return this.#running;
  }
}
