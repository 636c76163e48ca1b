import { copyText } from './copy.ts';
import { isCertain, judgeKey, type KeyRules, type Verdict } from './keys.ts';
import { KnownValues } from './known-values.ts';
import { endsWithName } from './listed-names.ts';
import { isNoCredential, looksGenerated } from './opaque.ts';
import { PERSONAL_NAMES } from './pii.ts';
import type { Scan } from './rule.ts';
import { unscramble } from './scramble.ts';
import { applySpans, eachMatch, MASK, type Span, spanOf } from './span.ts';
import { RuleTable, rulesFor } from './table.ts';
import { normalizeKey } from './words.ts';

/** What to hide, as plain data that can cross to a thread. */
export interface RedactionRules {
  /** Whether the built-in rules for credentials apply. */
  readonly credentials: boolean;
  readonly pii: boolean;
  readonly names: readonly string[];
  readonly allow: readonly string[];
  readonly expressions: readonly { readonly source: string; readonly flags: string }[];
  /** The values to hide wherever they appear, each as `scramble` gives it. */
  readonly secrets: readonly string[];
}

/** The rules that apply when nothing is configured. */
export const DEFAULT_RULES: RedactionRules = {
  credentials: true,
  pii: false,
  names: [],
  allow: [],
  expressions: [],
  secrets: [],
};

/** Text past a cut is still searched this far, so that a secret lying across the cut is recognised. */
const LOOKAHEAD = 4096;
const MAX_CACHED_VERDICTS = 4096;
const MAX_JUDGED_LENGTH = 128;

/** Decides which keys and which text are secret. */
export class Redactor implements Scan {
  /** Whether the digits of a number could be something to hide. */
  readonly searchesNumbers: boolean;
  readonly hasNames: boolean;
  readonly #rules: RedactionRules;
  readonly #keys: KeyRules;
  readonly #expressions: readonly RegExp[];
  readonly #known: KnownValues | undefined;
  readonly #table: RuleTable;
  readonly #verdicts = new Map<string, Verdict>();

  /** `unclear` is the content of a class: characters that `isClear` is to refuse too, which spares a second pass. */
  constructor(rules: RedactionRules, unclear = '') {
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
    this.#known = rules.secrets.length > 0 ? new KnownValues(rules.secrets.map(unscramble)) : undefined;
    this.#table = new RuleTable(rulesFor(rules).concat(this.#known?.rule ?? []), unclear);
    this.hasNames = this.#keys.endings.size > 0;
    this.searchesNumbers = rules.pii || rules.expressions.length > 0 || this.#known?.hasDigitsOnly === true;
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
    if (!this.#table.isQuiet(text) || this.#known?.isMarked(text)) return false;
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
    const spans: Span[] = [];
    const rules = this.#table.triggeredBy(text);
    const known = this.#known;
    if (known && !rules.includes(known.rule) && known.isMarked(text)) rules.push(known.rule);
    for (const rule of rules) rule.find(text, spans, this);
    for (const expression of this.#expressions) eachMatch(expression, text, (match) => void spans.push(spanOf(match)));
    return spans;
  }

  /** The first `limit` characters of the text, with its secrets masked. */
  text(whole: string, limit = whole.length): string {
    const text = whole.length > limit + LOOKAHEAD ? whole.slice(0, limit + LOOKAHEAD) : whole;
    return applySpans(text, this.#find(text), limit);
  }

  /** The text with the known values masked, and nothing else. */
  maskKnown(text: string): string {
    const spans: Span[] = [];
    this.#known?.rule.find(text, spans, this);
    return applySpans(text, spans, text.length);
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
