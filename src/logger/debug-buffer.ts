import type { Invocation } from '../context/invocation.ts';
import type { EncodedRecord } from '../record/line.ts';
import { shared } from '../state.ts';
import type { Settings } from './settings.ts';
import { write, writeReport } from './write.ts';

/** Bytes held for one invocation. The oldest records give way. */
const MAX_HELD_BYTES = 256 * 1024;
/** Counted for each record beside its own text: about what the rest of its line takes. */
const LINE_OVERHEAD = 256;

interface Held {
  readonly records: { readonly record: EncodedRecord; readonly settings: Settings; readonly bytes: number }[];
  bytes: number;
  evicted: number;
}

const buffers = shared('debug-buffers', () => new WeakMap<Invocation, Held>());

/** Keeps a below-level record until its invocation fails or ends. */
export function hold(encoded: EncodedRecord, settings: Settings, invocation: Invocation): void {
  if (invocation.failed) {
    write(encoded, settings, invocation, true);
    return;
  }
  const held = buffers.get(invocation) ?? { records: [], bytes: 0, evicted: 0 };
  buffers.set(invocation, held);
  // Only the encoded text is kept, not the bound values that the record still points to.
  const { time, level, message, exception, extra, truncated, threadId } = encoded;
  const bytes = LINE_OVERHEAD + Buffer.byteLength(message + extra + (exception?.text ?? ''));
  held.records.push({ record: { time, level, message, exception, extra, truncated, threadId }, settings, bytes });
  held.bytes += bytes;
  while (held.bytes > MAX_HELD_BYTES) {
    held.bytes -= held.records.shift()?.bytes ?? held.bytes;
    held.evicted++;
  }
}

/** Marks the invocation as failed and writes what was held for it. */
export function writeHeld(invocation: Invocation): void {
  invocation.failed = true;
  const held = buffers.get(invocation);
  if (!held) return;
  buffers.delete(invocation);
  if (held.evicted > 0) {
    writeReport(`The debug buffer was full: its ${held.evicted} oldest records were dropped.`, {
      fields: { dropped: held.evicted },
      invocation,
    });
  }
  for (const { record, settings } of held.records) write(record, settings, invocation, true);
}

export function discardHeld(invocation: Invocation): void {
  buffers.delete(invocation);
}
