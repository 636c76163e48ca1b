import type { Scope } from '../invocation/invocation.ts';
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
export interface LogCall {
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
  /** For a captured line, which the app had without us: how it passes, whatever its level, unless the app sets one. */
  readonly byDefault?: 'write' | 'lift' | undefined;
  /** Set on the library's own records. Levels apply to neither kind, and filters apply only to a summary. */
  readonly own?: 'summary' | 'post-mortem';
}
