// The key names that the user lists in `patterns`.
import { lazy } from './lazy.ts';
import type { Rule } from './rule.ts';
import { eachMatch, matchAt, searchFrom } from './span.ts';
import { anyCase, type Trigger } from './trigger.ts';
import { quotedSpan } from './value-in-text.ts';
import { namesFact, namesQuantity, normalizeKey, wordsOf } from './words.ts';

const RAREST_FIRST = 'zqxjkvbwyfgpmhucdlrsnioate9876543210';
const BETWEEN_WORDS = String.raw`[^A-Za-z\d]*`;
const PHRASE_LENGTH = 64;

const CHANGED_TO = ' (?:set|reset|changed|updated) to';
const VERB = lazy(
  () =>
    String.raw`(?: (?:is|was|are|were)(?: now| still| currently| successfully)?(?:${CHANGED_TO})?|(?: ha(?:s|ve) been)?${CHANGED_TO}):? +(?=\S)`,
  'gi',
);
// `password is required` says something about the password, and does not give it.
const STATEMENT = lazy(
  () =>
    String.raw`(?:not?|too|an?|the|in|on|at|up|to|for|about|being|still|already|also|only|ok|null|undefined|true|false|set|unset|empty|blank|missing|present|absent|optional|(?:in)?valid|(?:in)?correct|wrong|weak|strong|unknown|(?:un)?available|(?:in)?active|stale|expiring|mandatory|used|sent|reset|[a-z]{4,15}ed)(?=$|[\s,;:)]|[.!?](?:\s|$))`,
  'iy',
);
const END_OF_WORD = lazy(() => String.raw`[.,;]?(?:\s|$)`, 'g');

/** Whether the last words of the key are one of the names, which are as `normalizeKey` gives them. */
export function endsWithName(key: string, names: ReadonlySet<string>): boolean {
  const words = wordsOf(key);
  return names.has(key) || words.some((_word, index) => names.has(words.slice(index).join('')));
}

/** Whether one of the names or its plural stands anywhere among the key's words, and the key names no fact about it. */
export function holdsName(key: string, names: ReadonlySet<string>): boolean {
  const words = wordsOf(key);
  for (let first = 0; first < words.length; first++) {
    let run = '';
    for (let last = first; last < words.length; last++) {
      run += words[last];
      const isPlural = singularsOf(run).some((singular) => names.has(singular));
      if (!isPlural && !names.has(run)) continue;
      const isCount = isPlural && words.slice(0, first).some((word) => namesQuantity(word, run));
      // In `ssnByUserId`, the id is the user's and no fact about the name.
      const isSubject = last === words.length - 1 || /^(?:by|for|of)$/.test(words[last + 1] ?? '');
      if (!isCount && (isSubject || !namesFact(words))) return true;
    }
  }
  return false;
}

function singularsOf(word: string): string[] {
  if (!word.endsWith('s')) return [];
  return [word.slice(0, -1), word.replace(/(?<=[sxzh])es$/, ''), word.replace(/ies$/, 'y')].filter(
    (singular) => singular !== word,
  );
}

/** A pattern source for a name of plain letters and digits, in any case and with any separators. */
export function spellingsOf(name: string): string {
  return [...name].map(anyCase).join(BETWEEN_WORDS);
}

/** Matches the name in any case and with any separators, from its rarest character. */
export function nameTrigger(name: string): Trigger {
  // The plural of `salary` has no `y`.
  const letters = normalizeKey(name).replace(/(?<=.)y$/, '');
  if ([...letters].some((letter) => !RAREST_FIRST.includes(letter))) {
    const other = /[^\0-\x7f]/u.exec(name)?.[0] ?? name;
    return { at: other + other.toLowerCase() + other.toUpperCase() };
  }
  const rarest = [...RAREST_FIRST].find((letter) => letters.includes(letter)) ?? '';
  const place = letters.indexOf(rarest);
  return {
    before: place > 0 ? spellingsOf(letters.slice(0, place)) + BETWEEN_WORDS : '',
    at: rarest + rarest.toUpperCase(),
    after: BETWEEN_WORDS + spellingsOf(letters.slice(place + 1)),
  };
}

/** Finds what follows a listed name in a sentence: `password is hunter2`, `the password for ada was "a b"`. */
export function sentenceRule(triggers: readonly Trigger[]): Rule {
  return {
    triggers,
    find(text, spans, scan) {
      eachMatch(VERB(), text, ({ 0: verb, index }) => {
        const phrase = text.slice(Math.max(0, index - PHRASE_LENGTH), index);
        const subjects = [phrase, ...singularsOf(phrase), phrase.replace(/ (?:for|of)(?: \S+){1,3}$/, '')];
        const isNamed = (subject: string): boolean =>
          scan.endsWithName(subject) || scan.judge(subject.slice(subject.lastIndexOf(' ') + 1)) === 'named';
        const start = index + verb.length;
        if (!subjects.some(isNamed) || matchAt(STATEMENT(), text, start)) return undefined;
        const quote = matchAt(/\\{0,63}["'`]/y, text, start);
        const span = quote ? quotedSpan(text, start, quote) : { start, end: searchFrom(END_OF_WORD(), text, start) };
        spans.push(span);
        return span.end;
      });
    },
  };
}
