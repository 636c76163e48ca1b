import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { within } from '../invocation/within.ts';
import { config } from '../logger/config.ts';
import { isThenable } from '../peek.ts';
import { state } from '../state.ts';
import { giveToHost, noteMissed, reportAbout, reportSinkFailure } from './deliver.ts';
import { Flusher } from './flusher.ts';
import { asResent, FLUSH_WAIT, type Sink, type SinkEntry } from './sink.ts';
import { asWorkOf } from './sink-work.ts';
import { Unflushed } from './unflushed.ts';

/** How long a response waits for a sink's `flush`. */
export const FLUSH_LIMIT_MS = 2000;

/**
 * Runs one sink's flushes. It keeps the records that are not flushed yet, to give them to the host if a flush fails.
 */
export class SinkFlushes {
  readonly #sink: Sink;
  readonly #flusher = new Flusher(
    () => this.#flush(),
    FLUSH_LIMIT_MS,
    () => this.#onOverdue(),
  );
  /** Written since the last flush began. */
  #unflushed = new Unflushed();
  /** Those that the flush under way is to deliver. */
  #flushing: Unflushed | undefined;
  #hasReportedDelay = false;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  keep(entry: SinkEntry): void {
    this.#unflushed.add(entry);
  }

  /**
   * Asks for a flush. Returns a promise if the caller should wait for it. A response does not wait for a sink whose
   * last flush was slow.
   */
  request(forWhom: 'response' | 'ending'): Promise<unknown> | undefined {
    const flusher = this.#flusher;
    const done = flusher.request();
    if (flusher.isOverdue) this.abandon();
    if (!done || flusher.isOverdue) return undefined;
    if (forWhom === 'ending') return within(FLUSH_LIMIT_MS, done);
    const ownWait: unknown = Reflect.get(this.#sink, FLUSH_WAIT);
    return flusher.isSlow ? undefined : within(typeof ownWait === 'number' ? ownWait : FLUSH_LIMIT_MS, done);
  }

  /** Treats the records that the sink has not flushed as lost, and gives the host those that no other sink has. */
  abandon(): void {
    const unflushed = this.#unflushed;
    this.#unflushed = new Unflushed();
    this.#giveUpFlushing();
    this.#giveUp(unflushed);
  }

  /** Neither throws nor rejects. */
  #flush(): Promise<unknown> | undefined {
    const sink = this.#sink;
    this.#flushing = this.#unflushed;
    this.#unflushed = new Unflushed();
    const succeed = (): undefined => {
      this.#flushing = undefined;
    };
    const fail = (thrown: unknown): undefined => {
      this.#giveUpFlushing();
      reportSinkFailure(sink, 'flush', thrown);
    };
    try {
      // Several invocations may share this flush, so what it logs belongs to none of them.
      const result = runInScope(NO_SCOPE, () => asWorkOf([sink], () => sink.flush?.()));
      return isThenable(result) ? Promise.resolve(result).then(succeed, fail) : succeed();
    } catch (thrown) {
      return fail(thrown);
    }
  }

  #onOverdue(): void {
    this.abandon();
    if (this.#hasReportedDelay) return;
    this.#hasReportedDelay = true;
    const message = `A sink took over ${FLUSH_LIMIT_MS} ms to flush. Responses do not wait for it until it is quick again.`;
    reportAbout([this.#sink], message, {});
  }

  #giveUpFlushing(): void {
    const flushing = this.#flushing;
    this.#flushing = undefined;
    if (flushing) this.#giveUp(flushing);
  }

  /** Gives these records to the host. The sink may have delivered some of them, so they are marked `resent`. */
  #giveUp({ entries, dropped }: Unflushed): void {
    giveToHost(entries.filter((entry) => noteMissed(this.#sink, entry)).map(asResent));
    if (dropped === 0) return;
    const message = `A sink did not flush, and ${dropped} of its records were too many to keep for the host.`;
    reportAbout([this.#sink], message, { fields: { dropped } });
  }
}

function flushesOf(sink: Sink): SinkFlushes {
  const flushes = state.sinks.flushes.get(sink) ?? new SinkFlushes(sink);
  state.sinks.flushes.set(sink, flushes);
  return flushes;
}

/** Keeps the entry until the sink has flushed it. If that fails, the entry can still go to the host. */
export function keepUntilFlushed(sink: Sink, entry: SinkEntry): void {
  flushesOf(sink).keep(entry);
}

/** Flushes the sink, if it has a `flush` and is not closed. Never rejects. */
export function flushSink(sink: Sink, forWhom: 'response' | 'ending'): Promise<unknown> | undefined {
  return sink.flush && !state.sinks.closed.has(sink) ? flushesOf(sink).request(forWhom) : undefined;
}

/** Flushes the sinks ahead of a response. Never rejects, and gives a promise only if there is something to wait for. */
export function flushSinks(): Promise<unknown> | undefined {
  if (!config.sinks.some((sink) => sink.flush)) return undefined;
  const waits = config.sinks.flatMap((sink) => flushSink(sink, 'response') ?? []);
  return waits.length > 0 ? Promise.all(waits) : undefined;
}
