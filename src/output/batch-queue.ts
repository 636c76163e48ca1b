import type { Failure } from './batch-failure.ts';
import { asResent, type SinkEntry } from './sink.ts';

/** Where a queue's batches go, and when. */
export interface Destination {
  /**
   * Sends one batch, and resolves to the records that did not arrive. If it rejects, the whole batch is tried again.
   */
  send(entries: readonly SinkEntry[], signal: AbortSignal): Promise<readonly Failure[]>;
  readonly maxRecords: number;
  readonly intervalMs: number;
}

/** Why a queue gave up on records. */
export type Reason = 'refused' | 'retries' | 'paused' | 'overflow' | 'ending';

/** What a queue needs from the code that owns it. */
interface QueueOwner {
  /** Takes records that the queue will not deliver. */
  takeBack(entries: readonly SinkEntry[], reason: Reason, cause: unknown): void;
  /** Starts work that belongs to no invocation. */
  inBackground<Result>(work: () => Result): Result;
}

const MAX_QUEUE_BYTES = 8 * 1024 * 1024;
/** A batch is full once it has this many bytes, however few its records. */
const BATCH_BYTES = 1024 * 1024;
/** The memory that a queued entry takes in addition to its line. */
const ENTRY_BYTES = 128;
const SEND_LIMIT_MS = 10_000;
const ATTEMPTS = 6;
/** Doubles with each retry. A random part of up to half is taken off, so that instances do not retry together. */
const FIRST_RETRY_MS = 500;
/** While the queue is being drained, the pauses between retries are this many times shorter. */
const HURRY = 20;
/** If the destination asks for a longer pause than this, records are given back at once instead of waiting. */
const LONGEST_WAIT_MS = 60_000;

/**
 * Sends records in order, one batch at a time, and gives back whatever it cannot deliver. Its timers do not keep the
 * process alive.
 */
export class BatchQueue {
  readonly #destination: Destination;
  readonly #owner: QueueOwner;
  #waiting: SinkEntry[] = [];
  #sizes: number[] = [];
  #waitingBytes = 0;
  /** What is left of the batch that is being sent or retried. */
  #batch: readonly SinkEntry[] = [];
  /** Set while the destination has the batch. */
  #request: AbortController | undefined;
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #draining = false;
  #endBackOff: (() => void) | undefined;
  /** The last batch ran out of retries. Until one gets through, those behind it have one attempt each. */
  #isDown = false;
  #pausedUntil = 0;
  /** The latest failure's cause, for as long as it explains why records are waiting. */
  #cause: unknown;

  constructor(destination: Destination, owner: QueueOwner) {
    this.#destination = destination;
    this.#owner = owner;
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0 && this.#batch.length === 0;
  }

  add(entry: SinkEntry): void {
    // Measuring also makes V8 flatten the line, so that it does not keep the app's own, perhaps huge, strings alive.
    const size = Buffer.byteLength(entry.line) + ENTRY_BYTES;
    const isPaused = this.#pausedUntil > 0 && Date.now() < this.#pausedUntil;
    if (isPaused || this.#waitingBytes + size > MAX_QUEUE_BYTES) {
      // The newest record is the one to turn away, since the host can still tie it to its invocation.
      this.#owner.takeBack([entry], isPaused ? 'paused' : 'overflow', this.#cause);
      return;
    }
    const wasFull = this.#hasFullBatch();
    this.#waiting.push(entry);
    this.#sizes.push(size);
    this.#waitingBytes += size;
    if (!this.#running && (!this.#timer || wasFull !== this.#hasFullBatch())) this.#schedule();
  }

  /** Sends everything without waiting for batches to fill. Resolves when the queue is empty, and never rejects. */
  drain(): Promise<void> | undefined {
    if (this.isEmpty) return undefined;
    this.#draining = true;
    this.#endBackOff?.();
    this.#start();
    return this.#running;
  }

  /** Gives back every record before it returns, for a process that cannot wait. */
  abandon(): void {
    const batch = this.#request ? this.#batch.map(asResent) : this.#batch;
    this.#batch = [];
    this.#request?.abort();
    this.#endBackOff?.();
    this.#giveBack([...batch, ...this.#takeAll()], 'ending', this.#cause);
  }

  #hasFullBatch(): boolean {
    return this.#waiting.length >= this.#destination.maxRecords || this.#waitingBytes >= BATCH_BYTES;
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#start(), this.#hasFullBatch() ? 0 : this.#destination.intervalMs).unref();
  }

  #start(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#running ??= this.#owner.inBackground(() => Promise.resolve().then(() => this.#run()));
  }

  async #run(): Promise<void> {
    do await this.#deliver(this.#takeBatch());
    while (this.#waiting.length > 0 && (this.#draining || this.#isDown || this.#hasFullBatch()));
    this.#running = undefined;
    this.#draining = this.#isDown = false;
    if (this.#waiting.length > 0) this.#schedule();
  }

  #takeBatch(): SinkEntry[] {
    let count = 0;
    let bytes = 0;
    for (const size of this.#sizes) {
      bytes += size;
      if (++count === this.#destination.maxRecords || bytes >= BATCH_BYTES) break;
    }
    this.#waitingBytes -= bytes;
    this.#sizes.splice(0, count);
    return this.#waiting.splice(0, count);
  }

  #takeAll(): SinkEntry[] {
    this.#sizes = [];
    this.#waitingBytes = 0;
    return this.#waiting.splice(0);
  }

  async #deliver(batch: readonly SinkEntry[]): Promise<void> {
    this.#batch = batch;
    for (let attempt = 1; this.#batch.length > 0; attempt++) {
      const failures = await this.#send();
      if (this.#batch.length === 0) return;
      const waitMs = this.#settle(failures, attempt === ATTEMPTS || this.#isDown);
      if (this.#batch.length > 0) await this.#backOff(attempt, waitMs);
    }
  }

  #send(): Promise<readonly Failure[]> {
    const entries = this.#batch;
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

  /** Leaves in the batch what is to be tried again, and gives back the rest. Returns the wait that was asked for. */
  #settle(failures: readonly Failure[], isLastAttempt: boolean): number {
    const waitMs = Math.max(0, ...failures.map((failure) => failure.waitMs ?? 0));
    const mayRetry = !isLastAttempt && waitMs <= LONGEST_WAIT_MS;
    const entriesOf = ({ entries, mayHaveArrived }: Failure) => (mayHaveArrived ? entries.map(asResent) : entries);

    this.#cause = failures[0]?.cause;
    this.#isDown = isLastAttempt && failures.some(({ retry }) => retry);
    this.#batch = failures.filter(({ retry }) => retry && mayRetry).flatMap(entriesOf);
    for (const failure of failures) {
      if (!failure.retry) this.#giveBack(entriesOf(failure), 'refused', failure.cause);
      else if (!mayRetry) this.#giveBack(entriesOf(failure), isLastAttempt ? 'retries' : 'paused', failure.cause);
    }
    if (waitMs > 0 && this.#batch.length === 0) {
      this.#pausedUntil = Date.now() + waitMs;
      this.#giveBack(this.#takeAll(), 'paused', this.#cause);
    }
    return waitMs;
  }

  async #backOff(attempt: number, waitMs: number): Promise<void> {
    const earliest = Date.now() + waitMs;
    const ownMs = FIRST_RETRY_MS * 2 ** (attempt - 1) * (1 - Math.random() / 2);
    await this.#sleep(Math.max(waitMs, this.#draining ? ownMs / HURRY : ownMs));
    // Draining cuts our own pause short, but not the one that the destination asked for.
    while (this.#batch.length > 0 && Date.now() < earliest) await this.#sleep(earliest - Date.now());
  }

  #sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds).unref();
      this.#endBackOff = () => resolve(clearTimeout(timer));
    });
  }

  #giveBack(entries: readonly SinkEntry[], reason: Reason, cause: unknown): void {
    if (entries.length > 0) this.#owner.takeBack(entries, reason, cause);
  }
}
