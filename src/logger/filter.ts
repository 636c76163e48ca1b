import type { InvocationInfo } from '../invocation/invocation.ts';
import { type Level, RANK } from '../record/level.ts';

/** A record as filters see it: read-only, and not yet redacted. */
export interface Draft {
  readonly level: Level;
  readonly logger: string;
  readonly message: string;
  /** All of them: set-up `fields`, `addFields`, `withFields`, `bind` and the call's own. */
  readonly fields: Readonly<Record<string, unknown>>;
  readonly error: unknown;
  readonly invocation: InvocationInfo | undefined;
}

/** Marks the draft of a record that only `debugOnError` wants. */
export const HELD = Symbol.for('azure-functions-logging.held');

/**
 * Whether the built-in filters keep the draft without counting it. That is so for a WARNING or above, and for a record
 * that `debugOnError` holds, which must not use up the share of the records that are written.
 */
export function isExempt(draft: Draft): boolean {
  return RANK[draft.level] >= RANK.WARNING || HELD in draft;
}

/**
 * Returns whether to keep a record. A filter that throws keeps it.
 *
 * @example
 * getLogger().addFilter((draft) => draft.invocation?.functionName !== 'health');
 */
export type Filter = ((draft: Draft) => boolean) | { filter(draft: Draft): boolean };

/** The key under which a `RedactionFilter` keeps its patterns. */
export const PATTERNS = Symbol.for('azure-functions-logging.patterns');

/** The rules that a filter brings: none unless it is a `RedactionFilter`, from any copy of the library. */
export function patternsOf(filter: Filter & { [PATTERNS]?: (string | RegExp)[] }): (string | RegExp)[] {
  return filter[PATTERNS] ?? [];
}
