import type { Invocation } from '../invocation/invocation.ts';
import type { EncodedRecord } from '../record/line.ts';

/**
 * Why a record is wanted, which decides what `accept` does with it.
 * - `write`: its logger's level lets it through.
 * - `lift`: only its invocation's own level lets it through, so the host is told that it is INFO at least.
 * - `hold`: it is below the level, and `debugOnError` keeps it in case the invocation fails.
 * - `own`: the library itself logged it. It is never held, and does not release the held records.
 */
export type Passage = 'write' | 'lift' | 'hold' | 'own';

/** What `threads/` gives the logger, so that all threads have one configuration and the main thread has all records. */
export interface ThreadLink {
  /** Takes up what other threads have changed in the configuration. */
  refresh(): void;
  /** On the main thread: passes a change of the configuration on. */
  publish?(): void;
  /** In a worker thread: pass a record, or what `addSecret` was given, to the main thread. */
  postRecord?(record: EncodedRecord, logger: string, invocation: Invocation | undefined, passage: Passage): void;
  postSecrets?(values: readonly string[]): void;
}
