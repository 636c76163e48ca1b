// What the core needs from `threads/`. When the library loads, that folder provides a `MainThread` in a worker thread,
// and `WorkerThreads` on the main thread.
import type { Invocation } from '../invocation/invocation.ts';
import type { Scope } from '../invocation/scope.ts';
import type { EncodedRecord } from '../record/line.ts';
import type { Passage } from './log-call.ts';

/** What `addFields`, `setInvocationLevel` and `flushDebug` ask of an invocation, in a form that can cross to another thread. */
export type InvocationChange =
  | { readonly kind: 'fields'; readonly json: string }
  | { readonly kind: 'level'; readonly rank: number }
  | { readonly kind: 'flush' };

/** The main thread, as a worker thread sees it. */
export interface MainThread {
  postRecord(record: EncodedRecord, logger: string, invocation: Invocation | undefined, passage: Passage): void;
  postChange(change: InvocationChange, invocation: Invocation): void;
  /** Passes on what `addSecret` was given. */
  postSecrets(values: readonly string[]): void;
  /** Takes up any change that the main thread has made to the configuration. */
  refreshConfig(): void;
  /** The scope in which this thread was created, as long as the thread works for that one alone. */
  inheritedScope(): Scope | undefined;
}

/** The worker threads, as the main thread sees them. */
export interface WorkerThreads {
  /** Passes a change of the configuration on to them. */
  publishConfig(): void;
  /** Takes up the secrets that they have added. */
  refreshConfig(): void;
  /** Writes all that they have posted so far. */
  drain(): void;
  /** The number by which the threads refer to the invocation. The first call assigns it. */
  keyFor(invocation: Invocation): number;
  /** The invocation of that number, unless it has ended. */
  find(key: number): Invocation | undefined;
  /**
   * Waits briefly for the last output of the threads that the invocation created. Gives no promise if there are none.
   */
  outputOf(invocation: Invocation): Promise<unknown> | undefined;
  /**
   * Called as the invocation ends. Writes what the threads have posted, reports what they dropped, and forgets its
   * number.
   */
  release(invocation: Invocation): void;
}
