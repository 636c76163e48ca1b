// The values of secret keys in prose: `key=value`, `key: value`, and sentences such as `the password is hunter2`.
import type { Judgement } from './keys.ts';
import { judgeMember } from './neighbours.ts';
import { isActedOn, isParameter, isProse } from './prose.ts';
import { type Judges, patternRule, type Rule } from './rule.ts';
import { matchAt, type Span, searchFrom } from './span.ts';
import { bareSpan, type KeyInText, quotedSpan } from './value-in-text.ts';
import { couldBePassword, hides, isJumbled, looksGenerated, UUID } from './values.ts';
import { namesFact, wordsOf } from './words.ts';

/** Not a colon in a URL, a stack frame's position or a time of day. */
const SEPARATOR = /=|:(?!\/\/|\d{1,9}:\d(?<=[/.:]\w{1,40}:\d+:\d))(?<![\s:]\d{1,6}:|\dT\d\d:)/g;
const KEY_BEFORE =
  /(?<=([^ ]?)( {0,64})["'`[]{0,2}(?<![\w.\xa1-\uffff-])([\w.\xa1-\uffff-]{1,128})(["'`]?)\]? {0,32})/y;
const WORDS_BEFORE = /(?<=((?:[\w-]{1,24} ){0,3}))/y;
const GAP = /(?:={1,2}|>)?[ \t]{0,32}/y;
const CANDIDATE = /[\w+/~.%|$-]{1,512}(?:={1,2}(?![\w=]))?/y;
const PADDED = /(?<=([A-Za-z\d+/]{21}))==?(?=["']?(?:[\s,]|$))/y;
/** The parts of an ARN, and of a key in a cache such as `otp:user:7`. */
const PART_OF_NAME = /(?<=\b[au]rn:[\w:./-]{0,128})|[a-z_-]{1,24}:/y;

export const ASSIGNMENTS = patternRule(SEPARATOR, assignedSpan);

function phraseAt(text: string, start: number, name: string): string {
  WORDS_BEFORE.lastIndex = start;
  return (WORDS_BEFORE.exec(text)?.[1] ?? '') + name;
}

function assignedSpan({ input: text, index }: RegExpExecArray, judges: Judges): Span | undefined {
  KEY_BEFORE.lastIndex = index;
  const [, lead = '', indent, name, quote] = KEY_BEFORE.exec(text) ?? [];
  if (name === undefined) return undefined;
  const keyStart = text.lastIndexOf(name, index - name.length);
  const separator = text[index] === '=' && text[index + 1] !== '>' ? '=' : ':';
  const key: KeyInText = {
    name,
    lead: text.endsWith('&amp;', keyStart) ? '&' : lead,
    isQuoted: quote === '"',
    isIndented: lead === '\n' && indent !== '',
    separator,
  };
  const start = index + 1 + (matchAt(GAP, text, index + 1)?.length ?? 0);
  const judgement = judgeInPlace(text, keyStart, start, key, judges);
  if (judgement.verdict === 'never' || isParameter(text, start, name)) return undefined;
  if (isPadding(text, index)) return undefined;
  // The quote closes the text around the key.
  if (!quote && matchAt(/["'](?:[,}\]]+(?:["\s]|$)|$)/y, text, start)) return undefined;

  const quoted = quotedSpan(text, start);
  if (judgement.verdict === 'generated') return generatedSpan(text, quoted?.start ?? start, judgement);
  if (separator === ':' && judgement.holds !== 'anything' && !key.isQuoted) {
    const isSpaced = start > index + 1;
    if (isSpaced ? isProse(text, start, judgement, keyStart) : matchAt(PART_OF_NAME, text, start) !== undefined)
      return undefined;
  }
  const word = matchAt(/[^\s;&"']{0,256}/y, text, start) ?? '';
  if (!quoted && judgement.holds === 'connection' && !(/:./.test(word) || couldBePassword(word))) return undefined;
  // This spares reading to the end of a long value that is then searched again.
  if (!quoted && word !== '' && judgement.holds === 'connection' && !hides(judgement, word)) return undefined;
  const span = quoted ?? bareSpan(text, start, key);
  const value = text.slice(span.start, Math.min(span.end, span.start + 512));
  return hides(judgement, quoted ? value : value.replace(/(?<=[\w\]>*])[.,;)}]{1,3}$/, '')) ? span : undefined;
}

/** Base64 may end in anything, such as `…Zpw0=`. */
function isPadding(text: string, index: number): boolean {
  PADDED.lastIndex = index;
  return isJumbled(PADDED.exec(text)?.[1] ?? '');
}

function judgeInPlace(text: string, keyStart: number, start: number, key: KeyInText, judges: Judges): Judgement {
  const { judge } = judges;
  if (key.separator === '=' && (/[?&#]/.test(key.lead) || matchAt(/[\w.~%-]{1,512}&\w{1,32}=/y, text, start))) {
    return judgeMember(judge, {}, key.name, judge('query'));
  }
  const own = judge(key.name);
  if (text[keyStart - 1] !== ' ') return own;
  const inPhrase = judges.judgePhrase(phraseAt(text, keyStart, key.name));
  // Before `token=`, the word `page` may well belong to the sentence.
  return own.verdict === 'always' && key.separator === '=' ? own : inPhrase;
}

function generatedSpan(text: string, start: number, key: Judgement): Span | undefined {
  const digits = key.holds === 'code' ? matchAt(/\d{3,4}(?:[ -]\d{3,6}){1,3}\b/y, text, start) : undefined;
  const pattern = key.name.endsWith('_HEADERS') ? /[^\s"']{1,512}/y : CANDIDATE;
  const value = digits ?? matchAt(pattern, text, start)?.replace(/\.$/, '') ?? '';
  if (!hides(key, value)) return undefined;
  return { start, end: value.length < 511 ? start + value.length : searchFrom(/[^\w+/~.%|=-]/g, text, start) };
}

/** The stems that sentences use. */
const SPOKEN =
  /(?:password|passphrase|passcode|token|secret|key|code|otp|pin|cvv|cvc|pwd|passwd|pat|jwt|seed|credential|auth|signature)[s2]?(?= )/gi;
/** What leads from there to the value: ` is `, ` was changed to `, ` provided: `, ` for user 7: `. */
const LINK =
  /(?: (?:provided|received|generated|created|issued|obtained|acquired|retrieved|returned|supplied|entered|used|sent|value|header))?(?: (?:for|of|to)((?: [^\s:]{1,64}){1,4}?))?(?:(?:(?: (?:is|was|are|were|ha(?:s|ve) been))?(?: now| still| successfully)? (?:set|reset|changed|updated) to| (?:is|was|are|were)(?: now| still| currently| successfully)?):?|:| =| ->| →) {1,8}(?=\S)/iy;
// `password is required` says something about the password, and does not give it.
const STATEMENT =
  /(?:not?|too|an?|the|in|on|at|up|to|for|about|being|still|already|also|only|ok|null|undefined|true|false|set|unset|empty|blank|missing|present|absent|optional|(?:in)?valid|(?:in)?correct|wrong|weak|strong|unknown|(?:un)?available|(?:in)?active|stale|expiring|mandatory|used|sent|reset|[a-z]{4,15}ed)(?=$|[\s,;:)]|[.!?](?:\s|$))/iy;
/** In `token for user: …` the value is the user. */
const OWNER = /^(?:user|tenant|customer|account|client|session|order|request|device|app|subscription|for|to)$/;

/** Finds `Got token …`, `the password is …` and `Refresh token for user 7: …`. `listed` matches the app's own names. */
export function sentenceRule(listed: RegExp | undefined): Rule {
  const subjects = listed ? new RegExp(`${SPOKEN.source}|(?:${listed.source})[\\w-]{0,32}(?= )`, 'gi') : SPOKEN;
  return patternRule(subjects, ({ 0: subject, input: text, index }, judges) => {
    const start = index - (/[\w-]{0,64}$/.exec(text.slice(Math.max(0, index - 64), index))?.[0].length ?? 0);
    const end = index + subject.length;
    const key = judges.judgePhrase(phraseAt(text, start, text.slice(start, end)));
    if (key.verdict === 'never') return undefined;
    const direct = spokenSpan(text, end + 1, key, false);
    LINK.lastIndex = end;
    const [linking, owner = ''] = LINK.exec(text) ?? [];
    if (direct || linking === undefined || linking.trim() === '=') return direct;
    const isColon = linking.trimEnd().endsWith(':');
    const ownerWords = wordsOf(owner);
    if (isColon && (OWNER.test(ownerWords.at(-1) ?? '') || namesFact(ownerWords))) return undefined;
    // After `Failed to get a token for Ada:` comes the reason.
    return spokenSpan(text, end + linking.length, key, !(isColon && isActedOn(text, start)));
  });
}

/** `isStated` says that a verb or a colon leads to the value, so that less is asked of it. */
function spokenSpan(text: string, start: number, key: Judgement, isStated: boolean): Span | undefined {
  if (key.verdict === 'generated') {
    const span = generatedSpan(text, start + (matchAt(/["'`]/y, text, start)?.length ?? 0), key);
    const isStatus = span && span.end - span.start < 4 && !/cv[vc]|security/i.test(key.name);
    return span && !isStatus && !matchAt(/ ?(?:m?s|seconds|times|digits)\b/y, text, span.end) ? span : undefined;
  }
  const opening = matchAt(/N?["'`]|[([](?=[^\s)\]]{6,512}[)\]])/y, text, start) ?? '';
  const from = start + opening.length;
  const word = matchAt(/[^\s"'`]{1,512}?(?=[.,;:)\]]{0,2}(?:[\s"'`]|$))|\S{512}/y, text, from) ?? '';
  if (!isSpokenSecret(key, word, isStated, /["'`]/.test(opening)) || matchAt(STATEMENT, text, start)) return undefined;
  const end = word.length < 512 ? from + word.length : searchFrom(/\s/g, text, start);
  return quotedSpan(text, start) ?? { start: from, end };
}

function isSpokenSecret(key: Judgement, word: string, isStated: boolean, isQuoted: boolean): boolean {
  if (key.holds === 'anything' && isStated) return word !== 'REDACTED';
  if (!hides(key, word) || /^[([]|\w=[^=]/.test(word)) return false;
  if (key.holds === 'password') return isQuoted || couldBePassword(word);
  // `user:password`
  if (/credentials?$|auth$/i.test(key.name))
    return couldBePassword(/^[\w.@-]+:(?!\/)(.+)/.exec(word)?.[1] ?? '') || looksGenerated(word);
  // The name of a secret stands right after that word, in quotes or not.
  return isStated ? isQuoted || couldBePassword(word) : looksGenerated(word) || UUID.test(word);
}
