import type { EncodedRecord, Identity } from '../record/line.ts';

/** An invocation as plain data, which survives structured cloning and JSON alike. */
export interface Reference {
  /** Finds the invocation again on the main thread. */
  readonly key: number;
  readonly identity: Identity;
}

/** What a thread is given as it is created. */
export interface Ticket {
  /** The `BroadcastChannel` to the main thread. Nested threads use their parent's. */
  readonly channel: string;
  /** One Int32: how many messages have been posted on it. */
  readonly posted: SharedArrayBuffer;
  /** The main thread's levels and redaction rules. */
  readonly settings: SharedArrayBuffer;
  /** The invocation that created the thread. */
  readonly creator: Reference | undefined;
  /** One Int32 for this thread and each ancestor. Any that is set means that the thread is no longer the creator's. */
  readonly released: readonly SharedArrayBuffer[];
}

/** A record, redacted and encoded by the thread. */
export interface RecordMessage extends EncodedRecord {
  readonly kind: 'record';
  readonly logger: string;
  /** The keys of `extra`. */
  readonly keys: readonly string[];
  /** It is below its logger's level, and wanted only for `debugOnError`. */
  readonly held: boolean;
  readonly owner: Reference | undefined;
}

/** A call of `addFields`. */
interface FieldsMessage {
  readonly kind: 'fields';
  readonly json: string;
  readonly owner: Reference;
}

export type Message = RecordMessage | FieldsMessage;
