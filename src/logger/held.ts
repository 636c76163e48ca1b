import type { Invocation } from '../invocation/invocation.ts';
import type { EncodedRecord } from '../record/line.ts';
import { copyText } from '../redact/copy.ts';
import { state } from '../state.ts';
import type { Settings } from './settings.ts';

/**
 * The most bytes that are held for one invocation, and for all together. Beyond that, the oldest records are dropped.
 */
const MAX_BYTES_EACH = 256 * 1024;
const MAX_BYTES_IN_ALL = 16 * 1024 * 1024;
/** Counted for each record beside its own text: about what the rest of its line takes. */
const LINE_OVERHEAD = 256;
const NO_KEYS = { keys: [], above: undefined };

/** The records below the level that `debugOnError` holds for one invocation, oldest first. */
export interface DebugBuffer {
  readonly records: { readonly record: EncodedRecord; readonly settings: Settings; readonly bytes: number }[];
  bytes: number;
  /** How many records were dropped to make room. */
  evicted: number;
}

const { held } = state;

/** Keeps a record until its invocation fails or ends. */
export function hold(invocation: Invocation, given: EncodedRecord, settings: Settings): void {
  let buffer = held.buffers.get(invocation);
  if (!buffer) {
    buffer = { records: [], bytes: 0, evicted: 0 };
    held.buffers.set(invocation, buffer);
  }
  const message = copyText(given.message);
  const extra = copyText(given.extra);
  const exception = given.exception && { text: copyText(given.exception.text), facts: copyText(given.exception.facts) };
  let bytes = LINE_OVERHEAD + Buffer.byteLength(message) + Buffer.byteLength(extra);
  if (exception) bytes += Buffer.byteLength(exception.text) + Buffer.byteLength(exception.facts);
  buffer.records.push({ record: { ...given, message, extra, exception, keys: NO_KEYS }, settings, bytes });
  buffer.bytes += bytes;
  held.bytes += bytes;

  shrink(buffer, MAX_BYTES_EACH);
  // A tenth is left free, so that the next record does not start this walk over all buffers again.
  if (held.bytes > MAX_BYTES_IN_ALL) shrinkAll([...held.buffers.keys()], MAX_BYTES_IN_ALL * 0.9);
}

/** Makes their buffers together fit in that many bytes. Small ones stay whole, and the large ones share the rest evenly. */
export function shrinkAll(invocations: readonly Invocation[], bytes: number): void {
  const buffers = invocations
    .flatMap((invocation) => held.buffers.get(invocation) ?? [])
    .sort((a, b) => a.bytes - b.bytes);
  let left = bytes;
  for (const [index, buffer] of buffers.entries()) {
    shrink(buffer, left / (buffers.length - index));
    left -= buffer.bytes;
  }
}

function shrink(buffer: DebugBuffer, limit: number): void {
  while (buffer.bytes > limit) {
    const freed = buffer.records.shift()?.bytes ?? buffer.bytes;
    buffer.bytes -= freed;
    held.bytes -= freed;
    buffer.evicted++;
  }
}

/** Takes away what is held for the invocation, to write it or to forget it. */
export function takeHeld(invocation: Invocation): DebugBuffer | undefined {
  const buffer = held.buffers.get(invocation);
  if (!buffer) return undefined;
  held.buffers.delete(invocation);
  held.bytes -= buffer.bytes;
  return buffer;
}
