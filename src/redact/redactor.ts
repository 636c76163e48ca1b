import { ASSIGNMENTS } from './assignments.ts';
import { copyText } from './copy.ts';
import { decodings } from './escapes.ts';
import { type Judgement, judgeKey, judgePhrase, type KeyRules, NO_KEY, PERSONAL_NAMES } from './keys.ts';
import { PERSONAL_RULES } from './pii.ts';
import type { Screen } from './screen.ts';
import { findSecrets, proseRules, type Search } from './search.ts';
import { applySpans, eachMatch, type Span, spanOf } from './span.ts';
import { TOKEN_RULES } from './tokens.ts';
import { PERSONAL_TRIGGER, screenFor } from './triggers.ts';
import { hides } from './values.ts';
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
  refresh(now?: number): void;
  hasNumbers(): boolean;
  /** Whether the text may hold one as it stands. It is far quicker than `spansIn`, which also undoes escapes. */
  mayBeIn(text: string): boolean;
  spansIn(text: string): Span[];
}

/** The rules that apply when nothing is configured. */
export const DEFAULT_RULES: RedactionRules = { credentials: true, pii: false, names: [], allow: [], expressions: [] };

/** Text past a cut is still searched this far, so that a secret lying across the cut is recognised. */
const LOOKAHEAD = 4096;
const MAX_CACHED_KEYS = 4096;
const MAX_JUDGED_LENGTH = 128;
/** The keys that an app never uses for its own data, as it may `token` or `key`. */
const UNMISTAKABLE = /(?:password|pwd|cookie|(?:account|access|api|private)[_-]?key|client_?secret|^Secret|^sig)$/i;

let builtInScreen: Screen | undefined;

/** Decides which keys and which text are secret. */
export class Redactor {
  readonly rules: RedactionRules;
  readonly #keys: KeyRules;
  readonly #expressions: readonly RegExp[];
  readonly #known: Known | undefined;
  readonly #judgements = new Map<string, Judgement>();
  readonly #screen: Screen;
  /** Patterns that call for a search where the screen does not: the app's names and expressions, and personal data. */
  readonly #moreTriggers: readonly RegExp[];
  readonly #listed: RegExp | undefined;
  #search: Search | undefined;

  constructor(rules: RedactionRules, known?: Known) {
    const { credentials, pii } = rules;
    const names = rules.names.map((name) => normalizeKey(name));
    const personal = pii ? PERSONAL_NAMES.replaceAll('_', '').split(' ') : [];
    const listed = names.length > 0 ? anyName(names) : undefined;
    this.rules = rules;
    this.#known = known;
    this.#listed = listed;
    builtInScreen ??= screenFor('');
    this.#screen = pii ? screenFor(` ${PERSONAL_NAMES}`) : builtInScreen;
    this.#keys = {
      credentials,
      hasStem: (key) => !this.#screen.isQuiet(key),
      names: new Set(names),
      endings: new Set([...names, ...personal]),
      allow: new Set(rules.allow.map((name) => normalizeKey(name))),
    };
    this.#expressions = rules.expressions.map(
      ({ source, flags }) => new RegExp(source, `${flags.replace(/[gy]/g, '')}g`),
    );
    this.#moreTriggers = [...this.#expressions, ...(listed ? [listed] : []), ...(pii ? [PERSONAL_TRIGGER] : [])];
  }

  /** What the key says about its value. */
  readonly judge = (fullKey: string): Judgement => {
    const key = fullKey.length > MAX_JUDGED_LENGTH ? fullKey.slice(-MAX_JUDGED_LENGTH) : fullKey;
    let judgement = this.#judgements.get(key);
    if (judgement === undefined) {
      const kept = copyText(key);
      judgement = judgeKey(kept, this.#keys);
      if (this.#judgements.size >= MAX_CACHED_KEYS) this.#judgements.clear();
      this.#judgements.set(kept, judgement);
    }
    return judgement;
  };

  /** Whether a value under a key with this judgement is hidden whole. */
  hides(key: Judgement, value: unknown): boolean {
    return key.verdict !== 'never' && hides(key, value);
  }

  /** Whether the digits of a number could be something to hide. */
  searchesNumbers(): boolean {
    return this.rules.pii || this.#expressions.length > 0 || this.#known?.hasNumbers() === true;
  }

  /** Whether the text is sure to hold no secret and to need no escape in JSON. */
  isClear(text: string): boolean {
    return this.#screen.isClear(text) && !this.#mayMatch(text);
  }

  /**
   * The first `limit` characters of the text, with its secrets masked. It takes linear time, and returns the same string
   * if there is nothing to mask. JSON stays valid, and lines stay apart.
   */
  text(whole: string, limit = whole.length): string {
    this.#known?.refresh();
    return whole.length <= limit && this.isClear(whole) ? whole : this.unclearText(whole, limit);
  }

  /** `text`, for a caller that has refreshed the known values and has no use for a second look by `isClear`. */
  unclearText(whole: string, limit = whole.length): string {
    const text = whole.length > limit + LOOKAHEAD ? whole.slice(0, limit + LOOKAHEAD) : whole;
    const spans = this.find(text);
    return spans.length > 0 ? applySpans(text, spans, limit) : text.slice(0, limit);
  }

  /** The stretches of the text to hide, in no order. */
  find(text: string): Span[] {
    if (!this.#mayHoldSecret(text)) return [];
    this.#search ??= this.#newSearch();
    return findSecrets(text, this.#search);
  }

  /** The text with the known values masked, and nothing else. */
  maskKnown(text: string): string {
    return applySpans(text, this.#known?.spansIn(text) ?? [], text.length);
  }

  /** The text with only the known values and the unmistakable credentials masked, for text that a program acts on. */
  maskCertain(text: string): string {
    this.#known?.refresh();
    const judge = (name: string): Judgement => (UNMISTAKABLE.test(name) ? this.judge(name) : NO_KEY);
    const search: Search = {
      mayHoldSecret: this.#mayHoldSecret,
      judge,
      judgePhrase: (phrase) => judge(phrase.slice(phrase.lastIndexOf(' ') + 1)),
      matchesIn: (each) => this.#known?.spansIn(each) ?? [],
      rulesFor: () => (this.rules.credentials ? [ASSIGNMENTS, ...TOKEN_RULES] : []),
    };
    return applySpans(text, findSecrets(text, search), text.length);
  }

  #newSearch(): Search {
    const personal = this.rules.pii ? PERSONAL_RULES : [];
    const all = proseRules(this.rules.credentials, this.#listed).concat(personal);
    return {
      judge: this.judge,
      judgePhrase: (phrase) => judgePhrase(phrase, this.#keys),
      mayHoldSecret: this.#mayHoldSecret,
      matchesIn: (text) => this.#matchesIn(text),
      rulesFor: (text) => (this.#screen.isQuiet(text) && !this.#listed?.test(text) ? personal : all),
    };
  }

  /** Colours may split a secret, so only the search can tell. */
  readonly #mayHoldSecret = (text: string): boolean =>
    decodings(text).some((form) => this.#mayMatch(form) || !this.#screen.isQuiet(form)) || text.includes('\x1b[');

  #mayMatch(text: string): boolean {
    if (this.#known?.mayBeIn(text)) return true;
    if (this.#moreTriggers.length === 0) return false;
    for (const pattern of this.#moreTriggers) {
      pattern.lastIndex = 0;
      if (pattern.test(text)) return true;
    }
    return false;
  }

  #matchesIn(text: string): Span[] {
    const spans = this.#known?.spansIn(text) ?? [];
    for (const expression of this.#expressions) {
      eachMatch(expression, text, (match) => void (match[0] !== '' && spans.push(spanOf(match))));
    }
    return spans;
  }
}

/** Matches the names in any case and with any separators. The plural of `salary` has no `y`. */
function anyName(names: readonly string[]): RegExp {
  const letters = (name: string): string[] =>
    [...name.replace(/(?<=.)y$/, '')].map((char) => char.replace(/[!-/:-@[-^{-~]/, '\\$&'));
  return new RegExp(names.map((name) => letters(name).join('[^a-z\\d]{0,8}')).join('|'), 'i');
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
