import { checkObject, checkPatterns } from './checks.ts';
import { PATTERNS } from './filter.ts';

/** Options for `RedactionFilter`. */
export interface RedactionFilterOptions {
  /** A string is a name, hidden wherever it is a word of a key, in fields and in text. A RegExp hides its matches. */
  readonly patterns: readonly (string | RegExp)[];
}

/**
 * Adds redaction rules for one logger name and its descendants. It drops nothing.
 *
 * @example
 * getLogger('hr').addFilter(new RedactionFilter({ patterns: ['salary', /EMP-\d{6}/] }));
 */
export class RedactionFilter {
  constructor(options: Partial<RedactionFilterOptions> = {}) {
    const { patterns = [] } = checkObject(options, 'RedactionFilter: the options object', ['patterns']);
    Object.defineProperty(this, PATTERNS, { value: checkPatterns(patterns, 'RedactionFilter: patterns') });
  }

  filter(): boolean {
    return true;
  }
}
