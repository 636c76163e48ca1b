import type { Scope } from '../invocation/scope.ts';
import type { FieldSet } from '../record/fields.ts';
import type { Level } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';
import type { Settings } from './settings.ts';

/** A log call's arguments, sorted into message, fields and exception. */
export interface Content {
  readonly message: unknown;
  readonly fields: unknown;
  /** The record's exception. It is wrapped in an object, since even `undefined` can be thrown. */
  readonly caught: { readonly value: unknown } | undefined;
}

/** One log call, from any source, before it is encoded. */
export interface Call {
  readonly settings: Settings;
  readonly level: Level;
  readonly scope: Scope;
  /** Reading arguments can run the app's getters, so a source may leave it until the record is known to be wanted. */
  readonly content: Content | (() => Content);
  /** The fields of a logger that `bind` made. */
  readonly bound?: FieldSet | undefined;
  readonly kind?: LogRecord['kind'];
  /** The worker thread whose output this is. */
  readonly threadId?: number;
  /** Set on the library's own records. Levels apply to neither kind, and filters apply only to a summary. */
  readonly own?: 'summary' | 'report';
}

/**
 * Why a record is wanted, which decides what `accept` does with it.
 * - `write`: its logger's level lets it through.
 * - `lift`: only its invocation's own level lets it through, so the host is told that it is INFO at least.
 * - `hold`: it is below the level, and `debugOnError` keeps it in case the invocation fails.
 * - `release`: it was held, and is being written after all.
 * - `own`: the library itself logged it. Even if it is an error, it does not release the held records.
 */
export type Passage = 'write' | 'lift' | 'hold' | 'release' | 'own';
