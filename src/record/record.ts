import type { Level } from './level.ts';

/** Any value that JSON can hold. */
export type JsonValue = string | number | boolean | null | JsonValue[] | { [key: string]: JsonValue };

/** One log line, parsed. Keys may be added in later releases; none is ever renamed or retyped. */
export interface LogRecord {
  /** ISO 8601, UTC, in milliseconds. */
  readonly timestamp: string;
  readonly level: Level;
  readonly logger: string;
  readonly message: string;
  readonly invocation_id: string | null;
  readonly function_name: string | null;
  /** The 32 hex digits of the invocation's `traceparent`. */
  readonly trace_id: string | null;
  /** True for the first invocation of the process. */
  readonly cold_start: boolean | null;
  /** Type, message and stack, then each cause and aggregated error. */
  readonly exception: string | null;
  /** The fields. */
  readonly extra: { readonly [key: string]: JsonValue };
  /** The parent id of the invocation's `traceparent`. */
  readonly span_id?: string;
  /** 1, 2, 3… within a running invocation. A gap means that the host filtered or sampled. */
  readonly seq?: number;
  /** Present with `exception`. */
  readonly error?: {
    readonly type: string;
    readonly code?: string | number;
    readonly status?: string | number;
    /** The error's own facts, redacted and bounded, and those of its causes. */
    readonly properties?: { readonly [key: string]: JsonValue };
  };
  /** Set by `log.event` and `log.metric`. `message` is then the name, and a metric's number is `extra.value`. */
  readonly kind?: 'event' | 'metric';
  /** Set when the record was logged in a worker thread. */
  readonly thread_id?: number;
  /** Logged after its invocation ended. */
  readonly late?: true;
  /** Held by `debugOnError` and written because the invocation failed. */
  readonly buffered?: true;
  /** A repeat, written as the process died, of a record that may already have arrived. It keeps its `seq`. */
  readonly resent?: true;
  /** Something was cut to keep the record within its bounds. */
  readonly truncated?: true;
  /** On a CRITICAL record written to stderr, where the host needs the word to pick a level. */
  readonly host_level?: 'Error';
}
