import type { Settings } from '../config/settings.ts';
import type { Scope } from '../invocation/scope.ts';
import type { FieldSet } from '../record/fields.ts';
import type { Level } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';

/** What a call's arguments come down to. */
export interface Content {
  readonly message: unknown;
  readonly fields: unknown;
  /** The record's exception. It is in a box, since even `undefined` can be thrown. */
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
  /** Set on the library's own records. Levels do not apply to a summary, and neither do filters to a report. */
  readonly own?: 'summary' | 'report';
}

/**
 * Why a record is on the path, which decides what `accept` does with it.
 * - `write`: its logger's level lets it through.
 * - `lift`: only its invocation's own level does, so the host is told that it is INFO at least.
 * - `hold`: it is below the level, and `debugOnError` wants it in case the invocation fails.
 * - `release`: it was held, and the invocation did fail.
 * - `own`: it is one of the library's own, and an error among those releases nothing.
 */
export type Passage = 'write' | 'lift' | 'hold' | 'release' | 'own';
