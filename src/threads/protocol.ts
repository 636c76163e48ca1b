// What crosses between threads. All of it is plain data.
import type { Change } from '../invocation/invocation.ts';
import type { Passage } from '../logger/thread-link.ts';
import type { EncodedRecord, Identity, Trace } from '../record/line.ts';

/** An invocation, in a form that survives structured cloning and JSON alike. */
export interface Reference {
  /** Finds the invocation again on the main thread. */
  readonly key: number;
  readonly identity: Identity;
}

/** A scope as it was when it was sent to a thread. Its fields are redacted JSON members. */
export interface PackedScope {
  readonly invocation: Reference | undefined;
  /** The invocation's own level. */
  readonly rank: number | undefined;
  /**
   * The fields from `addFields`. The thread uses them only for `currentFields()`, because the main thread adds the
   * latest ones to each record.
   */
  readonly added: string;
  /** From `withFields`, if the scope is inside one. */
  readonly scoped: string | undefined;
  readonly trace: Trace | undefined;
}

/** What a thread is given as it is created. */
export interface Ticket {
  /** The `BroadcastChannel` to the main thread. Nested threads use their parent's. */
  readonly channel: string;
  /** The Int32s that `flow.ts` counts that channel's messages in. */
  readonly counts: SharedArrayBuffer;
  /** How much all threads together have logged of late: see `flow.ts`. */
  readonly allowance: SharedArrayBuffer;
  /** The main thread's levels and redaction rules. */
  readonly settings: SharedArrayBuffer;
  /** One Int32, set when any thread has posted a secret. */
  readonly secretPosted: SharedArrayBuffer;
  /** The scope that the thread was created in. */
  readonly creator: PackedScope;
  /** One Int32, set when the creator's invocation has ended. */
  readonly creatorEnded: SharedArrayBuffer | undefined;
  /** One Int32 for this thread and each ancestor. Any that is set means that the thread takes messages, and so may serve anyone. */
  readonly shared: readonly SharedArrayBuffer[];
  /** One Int32 for this thread and each ancestor, set while its output only flows on to its parent's. */
  readonly unread: readonly SharedArrayBuffer[];
}

/** A record, redacted and encoded by the thread. */
export interface RecordMessage {
  readonly record: EncodedRecord;
  readonly logger: string;
  readonly passage: Passage;
  readonly owner: Reference | undefined;
}

interface ChangeMessage {
  readonly change: Change;
  readonly owner: Reference;
}

/** What a thread gave to `addSecret`. */
interface SecretsMessage {
  readonly secrets: readonly string[];
}

export type Message = RecordMessage | ChangeMessage | SecretsMessage;
