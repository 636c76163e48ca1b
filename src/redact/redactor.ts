import { findAssignments } from './assignments.ts';
import { copyText } from './copy.ts';
import { isCertain, judgeKey, type KeyRules, type Verdict } from './keys.ts';
import { endsWithName } from './listed-names.ts';
import { isNoCredential, looksGenerated } from './opaque.ts';
import { PERSONAL_NAMES } from './pii.ts';
import type { Scan } from './rule.ts';
import { applySpans, eachMatch, MASK, type Span, spanOf } from './span.ts';
import { RuleTable, rulesFor } from './table.ts';
import { TOKEN_RULES } from './tokens.ts';
import { normalizeKey } from './words.ts';

/** What to hide, as plain data that can cross to a thread. */
export interface RedactionRules {
  /** Whether the built-in rules for credentials apply. */
  readonly credentials: boolean;
  readonly pii: boolean;
  readonly names: readonly string[];
  readonly allow: readonly string[];
  readonly expressions: readonly { readonly source: string; readonly flags: string }[];
}

/** The values that are masked wherever they appear. `Secrets` keeps them. */
export interface Known {
  readonly version: number;
  refresh(): void;
  hasNumbers(): boolean;
  /** Whether the text may hold one. It is far quicker than `spansIn`. */
  mayBeIn(text: string): boolean;
  spansIn(text: string): Span[];
}

/** The rules that apply when nothing is configured. */
export const DEFAULT_RULES: RedactionRules = {
  credentials: true,
  pii: false,
  names: [],
  allow: [],
  expressions: [],
};

/** Text past a cut is still searched this far, so that a secret lying across the cut is recognised. */
const LOOKAHEAD = 4096;
const MAX_CACHED_VERDICTS = 4096;
const MAX_JUDGED_LENGTH = 128;
/** Keys that never name an app's own data, as `token`, `key` and `code` may. */
const CREDENTIAL_KEY =
  /(?:password|pwd|secret|(?:api|account|access|private|subscription|functions)key|(?:access|refresh)token|^sig|^authorization|cookie)$/;

/** Decides which keys and which text are secret. */
export class Redactor implements Scan {
  readonly hasNames: boolean;
  readonly #rules: RedactionRules;
  readonly #keys: KeyRules;
  readonly #expressions: readonly RegExp[];
  readonly #known: Known | undefined;
  readonly #table: RuleTable;
  readonly #verdicts = new Map<string, Verdict>();

  /** `unclear` is the content of a class: characters that `isClear` is to refuse too, which spares a second pass. */
  constructor(rules: RedactionRules, known?: Known, unclear = '') {
    this.#rules = rules;
    const names = rules.names.map(normalizeKey);
    this.#keys = {
      names: new Set(names),
      endings: new Set(rules.pii ? [...names, ...PERSONAL_NAMES] : names),
      allow: new Set(rules.allow.map(normalizeKey)),
    };
    this.#expressions = rules.expressions.map(
      ({ source, flags }) => new RegExp(source, `${flags.replace(/[gy]/g, '')}g`),
    );
    this.#known = known;
    this.#table = new RuleTable(rulesFor(rules), unclear);
    this.hasNames = this.#keys.endings.size > 0;
  }

  /** Whether the digits of a number could be something to hide. */
  searchesNumbers(): boolean {
    return this.#rules.pii || this.#expressions.length > 0 || this.#known?.hasNumbers() === true;
  }

  get rules(): RedactionRules {
    return this.#rules;
  }

  /** What the key says about its value. */
  readonly judge = (fullKey: string): Verdict => {
    const key = fullKey.length > MAX_JUDGED_LENGTH ? fullKey.slice(-MAX_JUDGED_LENGTH) : fullKey;
    let verdict = this.#verdicts.get(key);
    if (verdict === undefined) {
      verdict = judgeKey(key, this.#keys);
      if (!this.rules.credentials && verdict !== 'named') verdict = 'plain';
      if (this.#verdicts.size >= MAX_CACHED_VERDICTS) this.#verdicts.clear();
      this.#verdicts.set(copyText(key), verdict);
    }
    return verdict;
  };

  endsWithName(phrase: string): boolean {
    return this.hasNames && endsWithName(phrase, this.#keys.endings);
  }

  /** Whether the text is sure to hold no secret and no unclear character. It is far quicker than `text`. */
  isClear(text: string): boolean {
    if (!this.#table.isQuiet(text) || this.#known?.mayBeIn(text)) return false;
    return this.#expressions.length === 0 || !this.#matchesExpression(text);
  }

  #matchesExpression(text: string): boolean {
    for (const expression of this.#expressions) {
      expression.lastIndex = 0;
      if (expression.test(text)) return true;
    }
    return false;
  }

  /** The stretches of the text to hide, in no order. */
  #find(text: string): Span[] {
    const spans = this.#known?.spansIn(text) ?? [];
    for (const rule of this.#table.triggeredBy(text)) rule.find(text, spans, this);
    for (const expression of this.#expressions) eachMatch(expression, text, (match) => void spans.push(spanOf(match)));
    return spans;
  }

  /** The first `limit` characters of the text, with its secrets masked. */
  text(whole: string, limit = whole.length): string {
    this.#known?.refresh();
    const text = whole.length > limit + LOOKAHEAD ? whole.slice(0, limit + LOOKAHEAD) : whole;
    return applySpans(text, this.#find(text), limit);
  }

  /** The text with the known values masked, and nothing else. */
  maskKnown(text: string): string {
    return applySpans(text, this.#known?.spansIn(text) ?? [], text.length);
  }

  /** The text with only the known values and the unmistakable credentials masked, for text that a program acts on. */
  maskCertain(text: string): string {
    this.#known?.refresh();
    const spans = this.#known?.spansIn(text) ?? [];
    if (this.#rules.credentials) {
      for (const rule of TOKEN_RULES) rule.find(text, spans, this);
      const judge = (key: string): Verdict => (CREDENTIAL_KEY.test(normalizeKey(key)) ? this.judge(key) : 'plain');
      findAssignments(text, spans, { judge, hasNames: false, endsWithName: () => false, rules: this.#rules });
    }
    return applySpans(text, spans, text.length);
  }

  /** Whether the text before and after a value shows it to be a secret. */
  isLabelled(before: string, value: string, after: string): boolean {
    return !this.text(before + value + after).endsWith(this.text(value + after));
  }

  /** Whether a value under a key with this verdict is hidden whole. */
  hides(verdict: Verdict, value: unknown): boolean {
    if (value === undefined || value === null || value === '') return false;
    if (isCertain(verdict)) return verdict === 'named' || !isNoCredential(value, verdict);
    if (typeof value !== 'string') return false;
    if (verdict === 'vault') return /"value"\s*:\s*"/.test(value);
    if (verdict !== 'connection') return looksGenerated(value, verdict);
    // A connection string keeps its useful parts only if its credential was recognised, or if it has none.
    if (isNoCredential(value, verdict) || /^[\w .-]{1,32}=[^=]/.test(value)) return false;
    return !this.text(value, LOOKAHEAD).includes(MASK);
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
