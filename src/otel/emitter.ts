import type { Failure } from '../output/batch-failure.ts';
import { Batcher } from '../output/batcher.ts';
import { Flusher } from '../output/flusher.ts';
import type { OtelContext } from '../output/otel-context.ts';
import { outletOf, putInUse } from '../output/outlets.ts';
import { asResent, deliveryOf, type SinkEntry } from '../output/sink.ts';
import { safely } from '../output/warnings.ts';
import { peek } from '../peek.ts';
import { OWN_LOGGER } from '../record/line.ts';
import { logRecordsOf, traceContextOf } from './log-record.ts';
import { flushProvider, isDisabled, type OtelLoggerProvider, watchExports } from './provider.ts';

/**
 * The records that are emitted between two flushes. The SDK's batch processor holds 2,048 and drops the rest in silence
 * (BatchLogRecordProcessorBase.js). Each of ours can be two of those, and other code emits too.
 */
const WINDOW = 1000;
/** The SDK keeps each scope for ever, so loggers beyond this many share ours. */
const MAX_SCOPES = 1000;
const DISABLED = 'The OpenTelemetry logger provider takes no records. It may have been shut down.';

/** Emits records no faster than the provider exports them. The others wait in a queue. */
export class Emitter {
  readonly #exceptions: boolean;
  readonly #flusher: Flusher;
  readonly #queue: Batcher;
  /** The trace contexts of the queued records, by their delivery, which a repeat shares with its original. */
  readonly #contexts = new WeakMap<object, OtelContext>();
  /** The entries that the provider still has, by the `timestamp` array, which the SDK passes on to the exporter as it is. */
  readonly #emitted = new WeakMap<object, SinkEntry>();
  readonly #scopes = new Set<string>();
  #provider: OtelLoggerProvider | undefined;
  #unflushed = 0;
  /** How many records the latest flush took. */
  #flushing = 0;

  /** A flush that takes longer than `slowMs` makes `isSlow` true until one is quicker. */
  constructor(exceptions: boolean, slowMs: number) {
    this.#exceptions = exceptions;
    this.#flusher = new Flusher(() => this.#flushProvider(), slowMs);
    this.#queue = new Batcher('otelSink', { send: this.#emitQueued.bind(this), maxRecords: WINDOW, intervalMs: 0 });
  }

  get isSlow(): boolean {
    return this.#flusher.isSlow;
  }

  /** How many records the provider has been given and has not finished flushing. */
  get inTransit(): number {
    return this.#unflushed + (this.#flusher.running ? this.#flushing : 0);
  }

  write(entry: SinkEntry, provider: OtelLoggerProvider): void {
    if (provider !== this.#provider)
      watchExports(provider, (records, cause) => safely(() => this.#takeBack(records, cause)));
    this.#provider = provider;
    const context = traceContextOf(entry);
    const hasRoom = !provider.forceFlush || (this.#unflushed < WINDOW && this.#queue.isEmpty);
    if (hasRoom && !isDisabled(provider)) {
      this.#emit(entry, context);
      return;
    }
    this.#contexts.set(deliveryOf(entry), context);
    this.#queue.sink.write(entry);
  }

  /** Settles when the provider has flushed all that was written so far. Gives no promise if it already has. */
  flush(): Promise<unknown> | undefined {
    const flushEmitted = () => (this.#unflushed > 0 ? this.#flusher.request() : this.#flusher.running);
    return this.#queue.drain()?.then(flushEmitted) ?? flushEmitted();
  }

  #emit(entry: SinkEntry, context: OtelContext): void {
    if (this.#scopes.size < MAX_SCOPES) this.#scopes.add(entry.logger);
    const logger = this.#provider?.getLogger(this.#scopes.has(entry.logger) ? entry.logger : OWN_LOGGER);
    const logRecords = logRecordsOf(entry.record, context, this.#exceptions);
    // The host has our warnings about a sink, and a failure to export one must not cause another.
    if (entry.logger !== OWN_LOGGER || !entry.record.extra.sink) this.#emitted.set(logRecords[0].timestamp, entry);
    for (const logRecord of logRecords) logger?.emit(logRecord);
    this.#unflushed++;
  }

  /** Gives the host the records of a failed export. Some of them may have arrived all the same. */
  #takeBack(logRecords: readonly unknown[], cause: unknown): void {
    const entries = logRecords.flatMap((logRecord) => {
      const key = Object(peek(logRecord, 'hrTime'));
      const entry = this.#emitted.get(key);
      this.#emitted.delete(key);
      return entry ? asResent(entry) : [];
    });
    // The queue reports the last of its counts when the app ends, if it is in use.
    putInUse(outletOf(this.#queue.sink));
    this.#queue.giveUp(entries, 'retries', cause);
  }

  async #emitQueued(entries: readonly SinkEntry[], signal: AbortSignal): Promise<Failure[]> {
    if (this.#unflushed + entries.length > WINDOW) await this.#flusher.request();
    // The queue has stopped waiting for this attempt, and will make another or give the records to the host.
    if (signal.aborted) return [];
    if (this.#provider && isDisabled(this.#provider)) return [{ entries, cause: new Error(DISABLED), retry: false }];
    for (const [index, entry] of entries.entries()) {
      try {
        this.#emit(entry, this.#contexts.get(deliveryOf(entry)) ?? traceContextOf(entry));
      } catch (cause) {
        return [{ entries: entries.slice(index), cause, retry: true }];
      }
    }
    return [];
  }

  #flushProvider(): Promise<unknown> | undefined {
    if (this.#unflushed === 0) return undefined;
    this.#flushing = this.#unflushed;
    this.#unflushed = 0;
    return this.#provider && flushProvider(this.#provider);
  }
}
