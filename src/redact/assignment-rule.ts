// The triggers of `findAssignments`. Their sources take a millisecond to build, so they are built when first read.
import { findAssignments, JOINING_COLON, LONG_WORD } from './assignments.ts';
import { REST_OF_KEY } from './key-in-text.ts';
import { STEMS } from './keys.ts';
import type { Rule } from './rule.ts';
import { anyCase, type Trigger } from './trigger.ts';
import { URL_CREDENTIAL } from './url.ts';

/** Matches a separator after a key that has a word which ends as the pattern source from `ending` says. */
export function separatorAfter(ending: () => string): Trigger {
  let before: string | undefined;
  return {
    get before() {
      before ??= `(?:${ending()})${REST_OF_KEY}`;
      return before;
    },
    at: '=:%\\',
    after: `(?<==)|(?<=:)(?<!https:)${JOINING_COLON}|(?<=%)(?:25)?3[ADad]|u003[Dd]`,
  };
}

/** A pattern source for any of the stems or its plural. */
function anyStem(stems: readonly string[]): string {
  // Triggers read it backwards, where V8 tries alternatives several times more slowly than forwards. So it steps back
  // over the last two letters, tells the stems apart by those, and only then reads the rest.
  const byEnd = new Map<string, string[]>();
  for (const stem of stems) byEnd.set(stem.slice(-2), [...(byEnd.get(stem.slice(-2)) ?? []), stem.slice(0, -2)]);
  const groups = [...byEnd].map(([end, starts]) => `${end}(?<=(?:${starts.join('|')})..)`);
  return anyCase(`(?=${groups.join('|')})..s?`);
}

const CREDENTIAL_TRIGGERS: readonly Trigger[] = [
  // `_[A-Z\d]` is for the names of app settings.
  separatorAfter(() => `${anyStem([...STEMS, 'value'])}|_[A-Z\\d]`),
  // `Incorrect API key provided: …`
  {
    get before() {
      return `(?:${anyCase('password|secret|token|key|connection')})[^:=\\n]*`;
    },
    at: ':',
    after: LONG_WORD.source,
  },
  URL_CREDENTIAL,
];

/** `names` are the triggers of the keys that are hidden beside those of credentials. */
export function assignmentRule(credentials: boolean, names: readonly Trigger[]): Rule {
  return { triggers: credentials ? [...CREDENTIAL_TRIGGERS, ...names] : names, find: findAssignments };
}
