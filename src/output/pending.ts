import { recorder } from './recorder.ts';
import type { SinkEntry } from './sink.ts';

/** The memory that an entry takes in addition to its line. */
const ENTRY_BYTES = 128;

/** The records that one sink has taken and is not yet known to have delivered, oldest first. */
export class Pending {
  /** Those that the flush or the send under way is to deliver. */
  sending: readonly SinkEntry[] = [];
  /** The size of those that wait behind them. */
  bytes = 0;
  readonly #waiting: SinkEntry[] = [];
  readonly #sizes: number[] = [];
  readonly #key = recorder.newSinkKey();
  #added = 0;
  #settled = 0;

  /** How many wait behind those that are being sent. */
  get waiting(): number {
    return this.#waiting.length;
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0 && this.sending.length === 0;
  }

  add(entry: SinkEntry): void {
    // Measuring also makes V8 flatten the line, so that it does not keep the app's own, perhaps huge, strings alive.
    const size = Buffer.byteLength(entry.line) + ENTRY_BYTES;
    this.#waiting.push(entry);
    this.#sizes.push(size);
    this.bytes += size;
    recorder.notePending(this.#key, ++this.#added, this.#settled, entry.line);
  }

  /** Removes the oldest of those that wait, until it has that many records or bytes. */
  take(maxRecords = Number.POSITIVE_INFINITY, maxBytes = Number.POSITIVE_INFINITY): SinkEntry[] {
    let count = 0;
    let bytes = 0;
    while (count < this.#sizes.length && count < maxRecords && bytes < maxBytes) bytes += this.#sizes[count++] ?? 0;
    this.bytes -= bytes;
    this.#sizes.splice(0, count);
    return this.#waiting.splice(0, count);
  }

  /** Notes that all but the waiting records have been delivered or handed on. */
  settle(): void {
    this.sending = [];
    const settled = this.#added - this.#waiting.length;
    if (settled > this.#settled) recorder.noteSettled(this.#key, settled);
    this.#settled = settled;
  }
}
