import { assignmentRule, separatorAfter } from './assignment-rule.ts';
import { nameTrigger, sentenceRule, spellingsOf } from './listed-names.ts';
import { MARKUP_RULES } from './markup.ts';
import { PERSONAL_NAMES, personalDataRules } from './pii.ts';
import type { Rule } from './rule.ts';
import { TOKEN_RULES } from './tokens.ts';
import { anyAnchor, anyTrigger, quickSearch, type Trigger } from './trigger.ts';

interface Choices {
  readonly credentials: boolean;
  readonly pii: boolean;
  readonly names: readonly string[];
}

/** Every rule for text that applies under these choices. */
export function rulesFor({ credentials, pii, names }: Choices): Rule[] {
  const listed = names.map(nameTrigger);
  const hiddenNames = pii ? [...listed, separatorAfter(() => PERSONAL_NAMES.map(spellingsOf).join('|'))] : listed;
  return [
    ...(credentials || hiddenNames.length > 0 ? [assignmentRule(credentials, hiddenNames), ...MARKUP_RULES] : []),
    ...(credentials ? TOKEN_RULES : []),
    ...(listed.length > 0 ? [sentenceRule(listed)] : []),
    ...(pii ? personalDataRules() : []),
  ];
}

interface Candidate {
  readonly rule: Rule;
  /** One of the rule's triggers, as a sticky pattern. */
  readonly pattern: RegExp;
}

/**
 * Compiling the whole quick search takes over a millisecond. So a process starts by looking for the triggers'
 * characters alone, and pays for the rest only once it has met this many of them.
 */
const STOPS_BEFORE_COMPILING = 500;

// V8 tests a class of two ranges by branches, which random digits make the processor guess wrong, and a class of many
// by a table. The four marks, which no rule cares for, save a tenth of the time of a record with a UUID.
const HEX = '[\\da-f!$(*]';
const UUID = [8, 4, 4, 4, 12].map((length) => HEX.repeat(length)).join('-');
/** The commonest values that hold many of the triggers' characters and never a secret: a UUID, and a time in UTC. */
const HARMLESS = String.raw`${UUID}|\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z`;

/** No rule finds anything in this many letters, digits and dashes, such as `EUR` or `o-90000`. */
const LONGEST_CODE = 11;
const IN_CODE = new Uint8Array(128).fill(1, 45, 46).fill(1, 48, 58).fill(1, 65, 91).fill(1, 97, 123);

/** For text this short, the call of a pattern costs twice as much as this loop. */
function isCode(text: string): boolean {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code >= IN_CODE.length || IN_CODE[code] === 0) return false;
  }
  return true;
}

/** Picks the rules that a text calls for, in one pass over it. */
export class RuleTable {
  readonly #rules: readonly Rule[];
  readonly #triggers: readonly Trigger[];
  readonly #others: string;
  /** Finds each place where a trigger may be. */
  #search: RegExp;
  /** The same for the first such place, and for the `others` too. */
  #screen: RegExp;
  #stopsLeft = STOPS_BEFORE_COMPILING;
  /** The rules that have a trigger at each character that the search can stop at. */
  readonly #candidates = new Map<string, Candidate[]>();

  /** `others` is the content of a class: further characters for `isQuiet` to look for. */
  constructor(rules: readonly Rule[], others = '') {
    this.#rules = rules;
    this.#triggers = rules.flatMap(({ triggers }) => triggers);
    this.#others = others;
    this.#search = new RegExp(anyAnchor(this.#triggers), 'g');
    this.#screen = new RegExp(anyAnchor(this.#triggers, others));
  }

  /** Whether the text is sure to hold nothing for any rule, and none of the `others`. */
  isQuiet(text: string): boolean {
    return (text.length <= LONGEST_CODE && isCode(text)) || !this.#screen.test(text);
  }

  /** The rules whose trigger is in the text. */
  triggeredBy(text: string): Rule[] {
    if (this.#stopsLeft <= 0) this.#compile();
    const search = this.#search;
    const seen: Rule[] = [];
    for (search.lastIndex = 0; search.test(text); this.#stopsLeft--) {
      const index = search.lastIndex - 1;
      for (const { rule, pattern } of this.#candidatesAt(text.charAt(index))) {
        pattern.lastIndex = index;
        if (!seen.includes(rule) && pattern.test(text)) seen.push(rule);
      }
    }
    return seen;
  }

  #compile(): void {
    this.#stopsLeft = Number.POSITIVE_INFINITY;
    this.#search = new RegExp(quickSearch(this.#triggers), 'g');
    this.#screen = new RegExp(`^(?!(?:${HARMLESS})$)[^]*?${quickSearch(this.#triggers, this.#others)}`);
  }

  #candidatesAt(character: string): Candidate[] {
    let candidates = this.#candidates.get(character);
    if (!candidates) {
      // One pattern for each trigger, so that V8 compiles it once for all of its characters.
      candidates = this.#rules.flatMap((rule) =>
        rule.triggers
          .filter(({ at }) => at.includes(character))
          .map((trigger) => ({ rule, pattern: new RegExp(anyTrigger([trigger]), 'y') })),
      );
      this.#candidates.set(character, candidates);
    }
    return candidates;
  }
}
