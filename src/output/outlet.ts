import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { within } from '../invocation/within.ts';
import { isThenable } from '../peek.ts';
import { Flusher } from './flusher.ts';
import { whenFree } from './guard.ts';
import { isHostSink } from './host-sink.ts';
import { LoopWatch } from './loop-watch.ts';
import { Pending } from './pending.ts';
import { asResent, asWorkOf, deliveryOf, type Sink, type SinkEntry, writeAsWork } from './sink.ts';
import { isFirstComplaint, report } from './warnings.ts';

/** How long a response waits for a sink's `flush`. */
export const FLUSH_LIMIT_MS = 2000;
/** How much is kept of what a sink has not flushed. Beyond that, the older half is only counted. */
const MAX_UNFLUSHED_BYTES = 4 * 1024 * 1024;

/** Takes the records that a sink has lost. */
type Fallback = (entries: readonly SinkEntry[]) => void;

/** What our own sinks can say of themselves, beyond the public contract. */
export interface Traits {
  /** Whether it takes this record. Default: it takes all. */
  readonly takes?: (entry: SinkEntry) => boolean;
  /** How long a response may wait for its `flush`. */
  readonly flushWaitMs?: number;
  /** How many records it has passed on and not yet seen delivered. */
  readonly inTransit?: () => number;
  /** It adds records to `pending` itself, and sends them from there in batches. */
  readonly batcher?: { drain(): Promise<void> | undefined; abandon(): void };
}

/** Owns one sink: the records that it has not delivered yet, its flushes, its closing and its failures. */
export class Outlet {
  readonly sink: Sink;
  readonly traits: Traits;
  readonly pending = new Pending();
  readonly fallback: Fallback;
  readonly #isOurs: boolean;
  readonly #loops = new LoopWatch(
    (entries) => whenFree(() => this.#writeLater(entries)),
    (entries) => this.#endLoop(entries),
  );
  #flusher = this.#newFlusher();
  /** Unflushed records that there was no room to keep. */
  #forgotten = 0;
  #closing: Promise<void> | undefined;

  constructor(sink: Sink, fallback: Fallback, traits: Traits = {}) {
    this.sink = sink;
    this.fallback = fallback;
    this.traits = traits;
    this.#isOurs = traits.batcher !== undefined || isHostSink(sink);
  }

  /** Offers the record, which the work of those sinks logged. Returns false if the sink should have it and does not. */
  write(entry: SinkEntry, atWork: readonly Sink[] | undefined): boolean {
    if (this.traits.takes?.(entry) === false) return true;
    if (this.#closing || atWork?.includes(this.sink)) return false;
    const verdict = this.#isOurs ? 'write' : this.#loops.judge(entry);
    if (verdict === 'refuse' || (verdict === 'write' && !this.#write(entry, atWork))) return false;
    deliveryOf(entry).holders++;
    return true;
  }

  #write(entry: SinkEntry, atWork: readonly Sink[] | undefined): boolean {
    const { sink, pending } = this;
    try {
      const result: unknown = this.#isOurs ? sink.write(entry) : writeAsWork(sink, entry, atWork);
      if (result !== undefined && isThenable(result)) this.#watchWrite(entry, result);
    } catch (thrown) {
      this.#reportFailure('write a record', thrown);
      return false;
    }
    if (!sink.flush) return true;
    if (pending.bytes > MAX_UNFLUSHED_BYTES) {
      const forgotten = pending.take(undefined, MAX_UNFLUSHED_BYTES / 2);
      this.#forgotten += forgotten.filter((each) => !deliveryOf(each).isAtHost).length;
    }
    pending.add(entry);
    return true;
  }

  /** An async `write` that rejects would otherwise end the process. */
  #watchWrite(entry: SinkEntry, writing: unknown): void {
    Promise.resolve(writing).catch((thrown) => {
      this.#lose([entry]);
      this.#reportFailure('write a record', thrown);
    });
  }

  #writeLater(entries: readonly SinkEntry[]): void {
    this.#lose(entries.filter((entry) => this.#closing || !this.#write(entry, undefined)));
  }

  #endLoop(entries: readonly SinkEntry[]): void {
    this.#lose(entries);
    if (!isFirstComplaint(this.#loops)) return;
    const message =
      'A sink logs about each record that it is given, and so feeds itself. It is no longer given these records.';
    report(message, { about: this.sink, fields: { logger: entries[0]?.logger, text: entries[0]?.record.message } });
  }

  readonly #lost = new WeakSet<object>();

  /** Hands on those of the records that no other sink has. */
  #lose(entries: readonly SinkEntry[]): void {
    const isLastHolder = (entry: SinkEntry): boolean => {
      const delivery = deliveryOf(entry);
      // Both its write and its flush may fail.
      return !this.#lost.has(delivery) && this.#lost.add(delivery) && --delivery.holders <= 0;
    };
    if (entries.length > 0) this.fallback(entries.filter(isLastHolder));
  }

  /**
   * Asks for a flush. Gives a promise, which never rejects, if the caller should wait for it. A response does not wait
   * for a sink whose last flush was slow.
   */
  flush(forWhom: 'response' | 'ending'): Promise<unknown> | undefined {
    if (forWhom === 'ending') this.#loops.release();
    if (forWhom === 'ending' && this.traits.batcher) return this.traits.batcher.drain();
    if (!this.sink.flush || this.#closing) return undefined;
    const flusher = this.#flusher;
    const done = flusher.request();
    if (flusher.isOverdue) this.#giveUp(this.pending.take());
    if (!done || flusher.isOverdue) return undefined;
    if (forWhom === 'ending') return within(FLUSH_LIMIT_MS, done);
    return flusher.isSlow ? undefined : within(this.traits.flushWaitMs ?? FLUSH_LIMIT_MS, done);
  }

  #newFlusher(): Flusher {
    const onOverdue = (): void => {
      this.#giveUp(this.pending.take());
      const message = `A sink took over ${FLUSH_LIMIT_MS} ms to flush. Responses do not wait for it until it is quick again.`;
      if (isFirstComplaint(flusher)) report(message, { about: this.sink });
    };
    const flusher = new Flusher(() => this.#flush(), FLUSH_LIMIT_MS, onOverdue);
    return flusher;
  }

  /** Neither throws nor rejects. */
  #flush(): Promise<unknown> | undefined {
    const { sink, pending } = this;
    const forgotten = this.#forgotten;
    pending.sending = pending.take();
    const succeed = (): undefined => {
      pending.settle();
      this.#forgotten = Math.max(0, this.#forgotten - forgotten);
    };
    const fail = (thrown: unknown): undefined => {
      this.#giveUp([]);
      this.#reportFailure('flush', thrown);
    };
    try {
      // Several invocations may share this flush, so what it logs belongs to none of them.
      const result = runInScope(NO_SCOPE, () => asWorkOf([sink], () => sink.flush?.()));
      return isThenable(result) ? Promise.resolve(result).then(succeed, fail) : succeed();
    } catch (thrown) {
      return fail(thrown);
    }
  }

  /** Gives up the records of the flush under way, and these. The sink may have delivered some, so all are marked `resent`. */
  #giveUp(more: readonly SinkEntry[]): void {
    this.#lose([...this.pending.sending, ...more].map(asResent));
    this.pending.settle();
    const dropped = this.#forgotten;
    this.#forgotten = 0;
    if (dropped === 0) return;
    const message = `A sink did not flush, and ${dropped} of its records were too many to keep for the host.`;
    report(message, { about: this.sink, fields: { dropped } });
  }

  /** Flushes the sink and closes it, once. Never rejects. */
  async close(): Promise<void> {
    const { sink, traits } = this;
    await this.flush('ending');
    // Another sink may still add to a batch as it closes.
    if (traits.batcher || !sink.close) return;
    this.#closing ??= Promise.resolve()
      .then(() => asWorkOf([sink], () => sink.close?.()))
      .then(() => {
        // Records may have come during the last flush. A sink that counts them has now delivered those too.
        if (traits.inTransit?.() !== 0) return;
        this.pending.take();
        this.pending.settle();
      })
      .catch((thrown) => this.#reportFailure('close', thrown));
    await this.#closing;
  }

  /** Hands on all that is pending, before returning. */
  abandon(): void {
    this.#loops.release();
    if (this.traits.batcher) this.traits.batcher.abandon();
    else this.#giveUp(this.pending.take());
  }

  /** For a test, whose process outlives the end that it played. */
  reopen(): void {
    this.#closing = undefined;
    this.#flusher = this.#newFlusher();
  }

  #reportFailure(action: string, thrown: unknown): void {
    if (!isFirstComplaint(this.sink)) return;
    const message = `A sink failed to ${action}. Its later failures are not reported.`;
    report(message, { about: this.sink, caught: { value: thrown } });
  }
}
