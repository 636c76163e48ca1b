import { now } from '../invocation/clock.ts';
import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { within } from '../invocation/within.ts';
import type { Failure } from './batch-failure.ts';
import type { Outlet } from './outlet.ts';
import { batchingSinks, CLOSE_LIMIT_MS, outletOf, putInUse } from './outlets.ts';
import { asResent, asWorkOf, type Sink, type SinkEntry, sinksAtWork } from './sink.ts';
import { report } from './warnings.ts';

/** A sink that sends in the background. */
export interface BatchSink extends Sink {
  /** Sends what is pending. Whatever is left after three seconds goes to the host. Never rejects. */
  close(): Promise<void>;
}

/** Where batches go, when, and with which records. */
export interface Destination {
  /** Sends one batch, and resolves to the records that did not arrive. If it rejects, the whole batch is tried again. */
  send(entries: readonly SinkEntry[], signal: AbortSignal): Promise<readonly Failure[]>;
  readonly takes?: (entry: SinkEntry) => boolean;
  readonly maxRecords: number;
  readonly intervalMs: number;
}

/** Why records are left to the host. */
const BECAUSE = {
  refused: 'they were refused',
  retries: 'every attempt failed',
  paused: 'its destination asked for a pause',
  overflow: 'its queue was full',
  ending: 'the process ended first',
};
type Reason = keyof typeof BECAUSE;

const MAX_QUEUE_BYTES = 8 * 1024 * 1024;
/** A batch is full once it has this many bytes, however few its records. */
const BATCH_BYTES = 1024 * 1024;
const SEND_LIMIT_MS = 10_000;
const ATTEMPTS = 6;
/** Doubles with each retry. A random part of up to half is taken off, so that instances do not retry together. */
const FIRST_RETRY_MS = 500;
/** While the queue is being drained, the pauses between retries are this many times shorter. */
const HURRY = 20;
/** If the destination asks for a longer pause than this, records are given back at once instead of waiting. */
const LONGEST_WAIT_MS = 60_000;
/** After a report, further records that are given up for the same reason are counted for this long. */
const REPORT_PERIOD_MS = 60_000;

/** Sends an outlet's pending records in order, one batch at a time. Its timers do not keep the process alive. */
export class Batcher {
  readonly sink: BatchSink;
  readonly #name: string;
  readonly #destination: Destination;
  readonly #outlet: Outlet;
  /** The async context of set-up. In any other, a tracing library would count a batch as part of some request. */
  readonly #asAtSetUp = process.getBuiltinModule('node:async_hooks').AsyncLocalStorage.snapshot();
  /** The records given up for each reason since its last report. */
  readonly #tallies = new Map<Reason, { records: number; cause: unknown; timer: NodeJS.Timeout }>();
  /** Set while the destination has the batch. */
  #request: AbortController | undefined;
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #draining = false;
  #wake: ((isAbandoned: boolean) => void) | undefined;
  /** The last batch ran out of retries. Until one gets through, those behind it have one attempt each. */
  #isDown = false;
  #pausedUntil = 0;
  /** The latest failure's cause, for as long as it explains why records are waiting. */
  #cause: unknown;

  /** `name` is what reports call the sink. */
  constructor(name: string, destination: Destination) {
    this.#name = name;
    this.#destination = destination;
    this.sink = {
      write: (entry) => void (destination.takes?.(entry) === false || this.#add(entry)),
      close: async () => void ((await within(CLOSE_LIMIT_MS, this.drain())) || this.abandon()),
    };
    this.#outlet = outletOf(this.sink, { takes: destination.takes, batcher: this });
  }

  get isEmpty(): boolean {
    return this.#outlet.pending.isEmpty;
  }

  #add(entry: SinkEntry): void {
    const { pending, fallback } = this.#outlet;
    // The second test is for a sink of the app's that passes its records on to this one.
    if (!putInUse(this.#outlet) || sinksAtWork()?.includes(this.sink)) fallback([entry]);
    // The newest record is the one to turn away, since the host can still tie it to its invocation.
    else if (this.#pausedUntil > 0 && now() < this.#pausedUntil) this.giveUp([entry], 'paused');
    else if (pending.bytes >= MAX_QUEUE_BYTES) this.giveUp([entry], 'overflow');
    else this.#queue(entry);
  }

  #queue(entry: SinkEntry): void {
    const wasFull = this.#hasFullBatch();
    this.#outlet.pending.add(entry);
    if (!this.#running && (!this.#timer || wasFull !== this.#hasFullBatch())) this.#schedule();
  }

  /** Sends everything without waiting for batches to fill. Resolves when nothing is pending, and never rejects. */
  drain(): Promise<void> | undefined {
    if (this.isEmpty) return undefined;
    this.#draining = true;
    this.#wake?.(false);
    this.#start();
    return this.#running;
  }

  /** Gives up every record before it returns, and reports what has only been counted so far. */
  abandon(): void {
    const { pending } = this.#outlet;
    const entries = [...(this.#request ? pending.sending.map(asResent) : pending.sending), ...pending.take()];
    pending.settle();
    this.#request?.abort();
    this.#wake?.(true);
    this.giveUp(entries, 'ending');
    for (const [reason, { records, cause, timer }] of this.#tallies) {
      clearTimeout(timer);
      if (records > 0) this.#report(reason, records, cause);
    }
    this.#tallies.clear();
  }

  #hasFullBatch(): boolean {
    const { waiting, bytes } = this.#outlet.pending;
    return waiting >= this.#destination.maxRecords || bytes >= BATCH_BYTES;
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#start(), this.#hasFullBatch() ? 0 : this.#destination.intervalMs).unref();
  }

  #start(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#running ??= this.#inBackground(() => Promise.resolve().then(() => this.#run()));
  }

  /**
   * A batch holds the records of many invocations, so sending it belongs to none. What is logged meanwhile goes into no
   * batch at all: two sinks whose `send` logs would otherwise keep each other busy for ever.
   */
  #inBackground<Result>(work: () => Result): Result {
    return this.#asAtSetUp(() => runInScope(NO_SCOPE, () => asWorkOf(batchingSinks(), work)));
  }

  async #run(): Promise<void> {
    const { pending } = this.#outlet;
    do {
      pending.sending = pending.take(this.#destination.maxRecords, BATCH_BYTES);
      for (let attempt = 1; pending.sending.length > 0; attempt++) {
        const failures = await this.#send(pending.sending);
        if (pending.sending.length === 0) break;
        const waitMs = this.#takeAnswer(failures, attempt === ATTEMPTS || this.#isDown);
        if (pending.sending.length > 0) await this.#backOff(attempt, waitMs);
      }
    } while (pending.waiting > 0 && (this.#draining || this.#isDown || this.#hasFullBatch()));
    this.#running = undefined;
    this.#draining = this.#isDown = false;
    if (pending.waiting > 0) this.#schedule();
  }

  #send(entries: readonly SinkEntry[]): Promise<readonly Failure[]> {
    const request = new AbortController();
    const timer = setTimeout(() => request.abort(), SEND_LIMIT_MS).unref();
    this.#request = request;
    return new Promise<readonly Failure[]>((resolve, reject) => {
      request.signal.addEventListener('abort', () => {
        resolve([{ entries, cause: new Error(`No answer in ${SEND_LIMIT_MS} ms`), retry: true, mayHaveArrived: true }]);
      });
      this.#destination.send(entries, request.signal).then(resolve, reject);
    })
      .catch((cause) => [{ entries, cause, retry: true }])
      .finally(() => {
        clearTimeout(timer);
        this.#request = undefined;
      });
  }

  /** Leaves in the batch what is to be tried again, and gives up the rest. Returns the wait that was asked for. */
  #takeAnswer(failures: readonly Failure[], isLastAttempt: boolean): number {
    const { pending } = this.#outlet;
    const waitMs = Math.max(0, ...failures.map((failure) => failure.waitMs ?? 0));
    const mayRetry = !isLastAttempt && waitMs <= LONGEST_WAIT_MS;
    const entriesOf = ({ entries, mayHaveArrived }: Failure) => (mayHaveArrived ? entries.map(asResent) : entries);

    this.#cause = failures[0]?.cause;
    this.#isDown = isLastAttempt && failures.some(({ retry }) => retry);
    pending.sending = failures.filter(({ retry }) => retry && mayRetry).flatMap(entriesOf);
    for (const failure of failures) {
      if (!failure.retry) this.giveUp(entriesOf(failure), 'refused', failure.cause);
      else if (!mayRetry) this.giveUp(entriesOf(failure), isLastAttempt ? 'retries' : 'paused', failure.cause);
    }
    if (pending.sending.length > 0) return waitMs;
    if (waitMs > 0) {
      this.#pausedUntil = now() + waitMs;
      this.giveUp(pending.take(), 'paused');
    }
    pending.settle();
    return waitMs;
  }

  /** Draining cuts our own pause short, but not the one that the destination asked for. */
  async #backOff(attempt: number, waitMs: number): Promise<void> {
    const ownMs = FIRST_RETRY_MS * 2 ** (attempt - 1) * (1 - Math.random() / 2);
    if (waitMs > 0) await this.#sleep(waitMs, false);
    const leftMs = (this.#draining ? ownMs / HURRY : ownMs) - waitMs;
    if (leftMs > 0 && this.#outlet.pending.sending.length > 0) await this.#sleep(leftMs, true);
  }

  #sleep(milliseconds: number, endsOnDrain: boolean): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds).unref();
      this.#wake = (isAbandoned) => void ((isAbandoned || endsOnDrain) && resolve(clearTimeout(timer)));
    });
  }

  /** Leaves the records to the host, and counts them. */
  giveUp(entries: readonly SinkEntry[], reason: Reason, cause = this.#cause): void {
    if (entries.length === 0) return;
    this.#outlet.fallback(entries);
    const tally = this.#tallies.get(reason);
    if (tally) Object.assign(tally, { records: tally.records + entries.length, cause });
    else this.#reportAndCount(reason, entries.length, cause);
  }

  #reportAndCount(reason: Reason, records: number, cause: unknown): void {
    const endPeriod = (): void => {
      const tally = this.#tallies.get(reason);
      this.#tallies.delete(reason);
      if (tally?.records && batchingSinks().includes(this.sink))
        this.#reportAndCount(reason, tally.records, tally.cause);
    };
    const timer = this.#inBackground(() => setTimeout(endPeriod, REPORT_PERIOD_MS).unref());
    this.#tallies.set(reason, { records: 0, cause, timer });
    this.#report(reason, records, cause);
  }

  #report(reason: Reason, records: number, cause: unknown): void {
    report(`${this.#name} left records to the host because ${BECAUSE[reason]}.`, {
      about: this.sink,
      fields: { sink: this.#name, reason, records },
      caught: cause === undefined ? undefined : { value: cause },
    });
  }
}
