import { assignmentRule } from './assignments.ts';
import { nameTrigger, sentenceRule } from './listed-names.ts';
import { MARKUP_RULES } from './markup.ts';
import { PERSONAL_NAMES, personalDataRules } from './pii.ts';
import type { Rule } from './rule.ts';
import { TOKEN_RULES } from './tokens.ts';
import { anyTrigger, quickSearch, type Trigger } from './trigger.ts';

interface Choices {
  readonly credentials: boolean;
  readonly pii: boolean;
  readonly names: readonly string[];
}

/** Every rule for text that applies under these choices. */
export function rulesFor({ credentials, pii, names }: Choices): Rule[] {
  const listed = names.map(nameTrigger);
  const hiddenNames = pii ? [...listed, ...PERSONAL_NAMES.map(nameTrigger)] : listed;
  return [
    ...(credentials || hiddenNames.length > 0 ? [assignmentRule(credentials, hiddenNames), ...MARKUP_RULES] : []),
    ...(credentials ? TOKEN_RULES : []),
    ...(listed.length > 0 ? [sentenceRule(listed)] : []),
    ...(pii ? personalDataRules() : []),
  ];
}

interface Candidate {
  readonly rule: Rule;
  /** The rule's triggers at one character, as a sticky pattern. */
  readonly pattern: RegExp;
}

/** Picks the rules that a text calls for, in one pass over it. */
export class RuleTable {
  readonly triggers: readonly Trigger[];
  readonly #rules: readonly Rule[];
  #search: RegExp | undefined;
  /** The rules that have a trigger at each character. There are as many entries as the triggers have characters, at most. */
  readonly #candidates = new Map<string, Candidate[]>();

  constructor(rules: readonly Rule[]) {
    this.#rules = rules;
    this.triggers = rules.flatMap(({ triggers }) => triggers);
  }

  /** The rules whose trigger is in the text. */
  triggeredBy(text: string): Rule[] {
    this.#search ??= new RegExp(quickSearch(this.triggers), 'g');
    const search = this.#search;
    const seen: Rule[] = [];
    for (search.lastIndex = 0; search.test(text); ) {
      const index = search.lastIndex - 1;
      const candidates = this.#candidatesAt(text.charAt(index));
      for (const { rule, pattern } of candidates) {
        if (seen.includes(rule)) continue;
        pattern.lastIndex = index;
        if (candidates.length === 1 || pattern.test(text)) seen.push(rule);
      }
    }
    return seen;
  }

  #candidatesAt(character: string): Candidate[] {
    let candidates = this.#candidates.get(character);
    if (!candidates) {
      candidates = this.#rules.flatMap((rule) => {
        const triggers = rule.triggers.filter(({ at }) => at.includes(character));
        return triggers.length > 0 ? { rule, pattern: new RegExp(anyTrigger(triggers), 'y') } : [];
      });
      this.#candidates.set(character, candidates);
    }
    return candidates;
  }
}
