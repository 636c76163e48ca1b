// The records that `debugOnError` and `keep` hold until it is known whether their invocation matters.
import type { Level } from '../record/level.ts';
import type { EncodedRecord } from '../record/line.ts';
import { copyText } from '../redact/copy.ts';
import { shared } from '../shared.ts';
import type { Invocation } from './invocation.ts';

/** The most bytes that are held for one invocation, and for all together. */
const MAX_BYTES_EACH = 256 * 1024;
const MAX_BYTES_IN_ALL = 16 * 1024 * 1024;
/** Counted for each record beside its own text: about what the rest of its line takes. */
const LINE_OVERHEAD = 256;
const NO_KEYS = { keys: [], above: undefined };

interface HeldRecord {
  readonly record: EncodedRecord;
  readonly logger: string;
  /** The level to tell the host. */
  readonly hostLevel: Level;
  /** Only `debugOnError` wants it, so nothing is missing if it is never written. */
  readonly isBelowLevel: boolean;
  readonly bytes: number;
}

/** What is held for one invocation, oldest first. */
interface Held {
  readonly records: HeldRecord[];
  bytes: number;
  /** How many records were dropped to make room. */
  evicted: number;
}

const all = shared('held', () => ({ buffers: new Map<Invocation, Held>(), bytes: 0 }));

/** Keeps a record. Returns false if that leaves the invocation, or all together, with more than there is room for. */
export function hold(invocation: Invocation, given: Omit<HeldRecord, 'bytes'>): boolean {
  const held = all.buffers.get(invocation) ?? { records: [], bytes: 0, evicted: 0 };
  all.buffers.set(invocation, held);
  const { record, logger, hostLevel, isBelowLevel } = given;
  const message = copyText(record.message);
  const extra = copyText(record.extra);
  const exception = record.exception && {
    text: copyText(record.exception.text),
    facts: copyText(record.exception.facts),
  };
  let bytes = LINE_OVERHEAD + Buffer.byteLength(message) + Buffer.byteLength(extra);
  if (exception) bytes += Buffer.byteLength(exception.text) + Buffer.byteLength(exception.facts);
  held.records.push({
    record: { ...record, message, extra, exception, keys: NO_KEYS },
    logger,
    hostLevel,
    isBelowLevel,
    bytes,
  });
  held.bytes += bytes;
  all.bytes += bytes;
  return held.bytes <= MAX_BYTES_EACH && all.bytes <= MAX_BYTES_IN_ALL;
}

/** Drops the oldest records until all fits again. */
export function makeRoom(invocation: Invocation): void {
  const held = heldFor(invocation);
  if (held) shrink(held, MAX_BYTES_EACH);
  // A tenth is left free, so that the next record does not start this walk over all buffers again.
  if (all.bytes > MAX_BYTES_IN_ALL) shrinkAll([...all.buffers.keys()], MAX_BYTES_IN_ALL * 0.9);
}

/** Makes their buffers together fit in that many bytes. Small ones stay whole, and the large ones share the rest evenly. */
export function shrinkAll(invocations: readonly Invocation[], bytes: number): void {
  const buffers = invocations.flatMap((invocation) => heldFor(invocation) ?? []).sort((a, b) => a.bytes - b.bytes);
  let left = bytes;
  for (const [index, held] of buffers.entries()) {
    shrink(held, left / (buffers.length - index));
    left -= held.bytes;
  }
}

function shrink(held: Held, limit: number): void {
  while (held.bytes > limit) {
    const freed = held.records.shift()?.bytes ?? held.bytes;
    held.bytes -= freed;
    all.bytes -= freed;
    held.evicted++;
  }
}

export function heldFor(invocation: Invocation): Held | undefined {
  return all.buffers.get(invocation);
}

/** Takes away what is held for the invocation, to write it or to forget it. */
export function takeHeld(invocation: Invocation): Held | undefined {
  const held = heldFor(invocation);
  if (!held) return undefined;
  all.buffers.delete(invocation);
  all.bytes -= held.bytes;
  return held;
}

export function forgetAllHeld(): void {
  all.buffers.clear();
  all.bytes = 0;
}
