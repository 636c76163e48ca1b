import type { InvocationInfo } from '../context/invocation.ts';
import type { Level } from '../record/level.ts';

/** A record as filters see it: read-only, and not yet redacted. */
export interface Draft {
  readonly level: Level;
  readonly logger: string;
  readonly message: string;
  /** All of them: set-up `fields`, `addFields`, `bind` and the call's own. */
  readonly fields: Readonly<Record<string, unknown>>;
  readonly error: unknown;
  readonly invocation: InvocationInfo | undefined;
}

/**
 * Returns whether to keep a record. A filter that throws keeps it.
 *
 * @example
 * getLogger().addFilter((draft) => draft.invocation?.functionName !== 'health');
 */
export type Filter = ((draft: Draft) => boolean) | { filter(draft: Draft): boolean };
