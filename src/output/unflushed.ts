import type { SinkEntry } from './sink.ts';

/** The records are kept in an older and a newer list. When the newer has this many bytes, it replaces the older. */
const HALF_BYTES = 2 * 1024 * 1024;

/** The latest records that a sink was given and has not flushed. If the flush fails, they can still go to the host. */
export class Unflushed {
  /** The older records that there was no room to keep. */
  dropped = 0;
  #older: SinkEntry[] = [];
  #newer: SinkEntry[] = [];
  #newerBytes = 0;

  get entries(): SinkEntry[] {
    return [...this.#older, ...this.#newer];
  }

  add(entry: SinkEntry): void {
    if (this.#newerBytes >= HALF_BYTES) {
      this.dropped += this.#older.length;
      this.#older = this.#newer;
      this.#newer = [];
      this.#newerBytes = 0;
    }
    this.#newer.push(entry);
    // Measuring also makes V8 flatten the line, so that it does not keep the app's own, perhaps huge, strings alive.
    this.#newerBytes += Buffer.byteLength(entry.line);
  }
}
