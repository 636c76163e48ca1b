import { findAssignments } from './assignments.ts';
import { secretHint } from './hint.ts';
import { isCertain, judgeKey, type KeyRules, normalizeKey, type Verdict } from './keys.ts';
import { findInMarkup } from './markup.ts';
import { isNoCredential, looksGenerated } from './opaque.ts';
import { findPersonalData, PERSONAL_NAMES } from './pii.ts';
import { applySpans, eachMatch, MASK, type Span, spanOf } from './span.ts';
import { findTokens } from './tokens.ts';

/** What to hide, as plain data that can cross to a thread. */
export interface RedactionRules {
  /** Whether the built-in rules for credentials apply. */
  readonly credentials: boolean;
  readonly pii: boolean;
  readonly names: readonly string[];
  readonly allow: readonly string[];
  readonly expressions: readonly { readonly source: string; readonly flags: string }[];
}

/** The rules that apply when nothing is configured. */
export const DEFAULT_RULES: RedactionRules = { credentials: true, pii: false, names: [], allow: [], expressions: [] };

/** Text past a cut is still searched this far, so that a secret lying across the cut is recognised. */
const LOOKAHEAD = 4096;
const MAX_CACHED_VERDICTS = 4096;
const MAX_JUDGED_LENGTH = 128;

const HINT = secretHint();

/** Decides which keys and which text are secret. */
export class Redactor {
  /** Whether text without a `secretHint` is sure to come back unchanged. */
  readonly trustsHints: boolean;
  readonly rules: RedactionRules;
  readonly #keys: KeyRules;
  readonly #expressions: readonly RegExp[];
  readonly #verdicts = new Map<string, Verdict>();

  constructor(rules: RedactionRules) {
    this.rules = rules;
    this.#keys = {
      names: new Set([...rules.names, ...(rules.pii ? PERSONAL_NAMES : [])].map(normalizeKey)),
      allow: new Set(rules.allow.map(normalizeKey)),
    };
    this.#expressions = rules.expressions.map(
      ({ source, flags }) => new RegExp(source, `${flags.replace(/[gy]/g, '')}g`),
    );
    this.trustsHints = !rules.pii && rules.expressions.length === 0;
  }

  /** What the key says about its value. */
  readonly judge = (fullKey: string): Verdict => {
    const key = fullKey.length > MAX_JUDGED_LENGTH ? fullKey.slice(-MAX_JUDGED_LENGTH) : fullKey;
    let verdict = this.#verdicts.get(key);
    if (verdict === undefined) {
      verdict = judgeKey(key, this.#keys);
      if (!this.rules.credentials && verdict !== 'named') verdict = 'plain';
      if (this.#verdicts.size >= MAX_CACHED_VERDICTS) this.#verdicts.clear();
      // A slice of a string keeps the whole string alive; a copy does not.
      this.#verdicts.set(` ${key}`.slice(1), verdict);
    }
    return verdict;
  };

  /** The first `limit` characters of the text, with its secrets masked. */
  text(whole: string, limit = whole.length): string {
    const text = whole.length > limit + LOOKAHEAD ? whole.slice(0, limit + LOOKAHEAD) : whole;
    const { credentials, names, pii } = this.rules;
    const hinted = (credentials || names.length > 0) && HINT.test(text);
    if (!hinted && this.trustsHints) return text.slice(0, limit);
    const spans: Span[] = [];
    if (hinted) {
      findAssignments(text, this, spans);
      findInMarkup(text, this.judge, spans);
      if (credentials) findTokens(text, spans);
    }
    if (pii) findPersonalData(text, spans);
    for (const expression of this.#expressions) eachMatch(expression, text, (match) => void spans.push(spanOf(match)));
    return applySpans(text, spans, limit);
  }

  /** Whether a value under a key with this verdict is hidden whole. */
  hides(verdict: Verdict, value: unknown): boolean {
    if (value === undefined || value === null || value === '') return false;
    if (isCertain(verdict)) return verdict === 'named' || !isNoCredential(value);
    if (typeof value !== 'string') return false;
    if (verdict !== 'connection') return looksGenerated(value, verdict);
    // A connection string keeps its useful parts only if its credential was recognised, or if it has none.
    return !isNoCredential(value) && !/^[\w .-]{1,32}=[^=]/.test(value) && !this.text(value, LOOKAHEAD).includes(MASK);
  }
}

/** The rules, with `patterns` added. */
export function withPatterns(rules: RedactionRules, patterns: readonly (string | RegExp)[]): RedactionRules {
  const expressions = patterns.flatMap((item) =>
    typeof item === 'string' ? [] : { source: item.source, flags: item.flags },
  );
  return {
    ...rules,
    names: [...rules.names, ...patterns.filter((item) => typeof item === 'string')],
    expressions: [...rules.expressions, ...expressions],
  };
}
