// A thread can log faster than the main thread can write, and much faster than the worker can send. Nothing between
// them pushes back, so the records would pile up in memory. Two rules prevent that: a thread slows down while the main
// thread is catching up, and all threads together have an allowance, beyond which records are dropped and counted.
import type { Passage } from '../logger/thread-link.ts';
import { RANK } from '../record/level.ts';
import type { EncodedRecord } from '../record/line.ts';

/** The places in a channel's shared counts. */
export const POSTED = 0;
export const RECEIVED = 1;
export const DROPPED = 2;
export const COUNTS_BYTES = 12;

/** A thread waits while this many messages are in its channel. */
const MAX_BACKLOG = 2000;
/** It stops waiting if the main thread has taken none for this long, since that may be waiting for this very thread. */
const PATIENCE_MS = 50;

/** The allowance fills by about 6,000 short records a second, which the worker can send with half of one core. */
const BYTES_PER_MS = 2048;
/** How far ahead of that rate threads may get. Held records give way first, and warnings and errors last. */
const MEGABYTE = 1024 * 1024;
const BURST = { held: 16 * MEGABYTE, usual: 32 * MEGABYTE, urgent: 40 * MEGABYTE };
/** Counted for each record beside its own text: about what the rest of its line takes. */
const LINE_OVERHEAD = 300;

/** One thread's side of those rules. */
export class Flow {
  readonly #counts: Int32Array;
  /**
   * The allowance is kept as a time: when all that the threads have posted would have been sent, at `BYTES_PER_MS`. Two
   * threads may write it at once, and then one record is not counted against the allowance.
   */
  readonly #paidAt: Float64Array;
  /** What the main thread had received when we last waited for it in vain. */
  #stalledAt: number | undefined;

  constructor(counts: SharedArrayBuffer, allowance: SharedArrayBuffer) {
    this.#counts = new Int32Array(counts);
    this.#paidAt = new Float64Array(allowance);
  }

  /** Whether the record may be posted. If not, it is counted as dropped. */
  admits({ level, message, extra, exception }: EncodedRecord, passage: Passage, now: number): boolean {
    const paidAt = Math.max(this.#paidAt[0] ?? 0, now);
    const burst = passage === 'hold' ? BURST.held : RANK[level] < RANK.WARNING ? BURST.usual : BURST.urgent;
    if ((paidAt - now) * BYTES_PER_MS > burst) {
      Atomics.add(this.#counts, DROPPED, 1);
      return false;
    }
    const bytes = LINE_OVERHEAD + message.length + extra.length + (exception?.text.length ?? 0);
    this.#paidAt[0] = paidAt + bytes / BYTES_PER_MS;
    return true;
  }

  /**
   * Counts a message that is about to be posted, and waits if the channel is full. Counting comes first, so that the
   * main thread never finds more messages than the count says.
   */
  makeRoom(): void {
    const counts = this.#counts;
    const posted = Atomics.add(counts, POSTED, 1);
    const received = Atomics.load(counts, RECEIVED);
    if (((posted - received) | 0) < MAX_BACKLOG || received === this.#stalledAt) return;
    for (let waited = 0; waited < PATIENCE_MS; waited++) {
      Atomics.wait(counts, RECEIVED, received, 1);
      if (Atomics.load(counts, RECEIVED) !== received) return;
    }
    this.#stalledAt = received;
  }
}
