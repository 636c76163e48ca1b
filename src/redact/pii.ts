import { lazy } from './lazy.ts';
import { patternRule, type Rule } from './rule.ts';
import { eachMatch, type Span, spanOf, WORD_START } from './span.ts';

// Every repetition is bounded and every pattern starts at a word's edge, so the search is linear.
// Letters are ranges rather than `\p{L}`, whose tables would cost every cold start most of a millisecond.
const LETTER = String.raw`A-Za-z\u00c0-\u1fff\u3040-\ud7ff`;
const EMAIL_DOMAIN = lazy(() => String.raw`(?:@|%40)(?:[${LETTER}\d-]{1,63}\.){1,8}[${LETTER}]{2,24}`, 'g');
// Read backwards from the `@`.
const EMAIL_LOCAL_PART = lazy(() => String.raw`(?<=([${LETTER}\d._+%'#-]{1,64}))`, 'y');
// `logo@2x.png`, `pkg@1.2.3-beta.rc`, `items@odata.count`, `git@github.com:`
const NO_ADDRESS = /@\dx\.|@\d+\.\d|@odata\.|^git@/;
const CARD = lazy(
  () =>
    String.raw`(?=\d)${WORD_START}(?<!\.|[\da-f]{4}-)(?:\d{13,19}|\d{4}([ -])\d{4,6}\1\d{4,5}(?:\1\d{1,4}){0,2})(?![A-Za-z\d_]|\.\d)`,
  'g',
);
const CARD_PREFIX = /^(?:4|5[1-5]|2[2-7]|3[04-9]|6[0245])/;
const IBAN = /\b[A-Z]{2}\d{2}(?:[A-Z\d]{11,30}|(?:[ -][A-Z\d]{4}){2,7}(?:[ -][A-Z\d]{1,3})?)\b/g;
const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
// Not a version: `Chrome/120.0.0.0`, `"version":"1.2.3.4"`.
const IPV4 = lazy(
  () =>
    String.raw`(?=\d)${WORD_START}(?<!\.|[A-Z][A-Za-z]{2,15}/|(?:[Vv]ersion|runtime)[\\"' =:]{1,6})(?:${OCTET}\.){3}${OCTET}(?!\w|\.\d)`,
  'g',
);
const IPV6 = /(?<!\w|(?<![g-z]):)(?:[\da-f]{0,4}:){2,7}[\da-f]{0,4}(?![\w:]|\.\d)/gi;
// The first form is not a coordinate, `+51.5074123`.
const PHONE =
  /(?<![\w+])(?:\+|%2B)(?!\d{1,3}\.\d{5})[1-9](?:[ .-]?\(?\d\)?){7,14}(?!\d)|(?<![\w.-])(?:1-)?(?:\(\d{3}\) ?\d{3}-|\d{3}-\d{3}-|\d{3}\.\d{3}\.)\d{4}(?![\w-]|\.\d)/g;

/** Keys that `pii` hides: a bare run of digits does not show what it is. */
export const PERSONAL_NAMES = ['phone', 'phonenumber', 'mobile', 'mobilenumber', 'cvv', 'cvc'];

const CAPITALS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';

/** Find email addresses, card numbers, IBANs, IP addresses and phone numbers. */
export function personalDataRules(): Rule[] {
  return [
    patternRule([{ at: '@' }, { at: '%', after: '40' }], EMAIL_DOMAIN, emailSpan),
    { triggers: [{ at: '23456', after: String.raw`\d\d\d(?:\d{9}|[ -]\d{4,6}[ -]\d{4})` }], find: findCards },
    patternRule(
      [{ at: CAPITALS, after: String.raw`\d\d[ -]?[A-Z\d]{4}` }],
      () => IBAN,
      (match) => validSpan(match, isIban),
    ),
    patternRule([{ before: '\\d', at: '.', after: String.raw`\d{1,3}\.\d{1,3}\.\d` }], IPV4),
    patternRule(
      [{ at: ':', after: String.raw`:|(?:[\dA-Fa-f]{1,4}:){6}` }],
      () => IPV6,
      (match) => (isIpv6(match[0]) ? spanOf(match) : undefined),
    ),
    patternRule(
      [
        { at: '+', after: '[1-9]' },
        { at: '%', after: '2B[1-9]' },
        { before: String.raw`\d{3}(?:[.-]|\) ?)\d{3}`, at: '.-', after: '\\d{4}' },
      ],
      () => PHONE,
    ),
  ];
}

function emailSpan(match: RegExpExecArray): Span | undefined {
  const { input, index } = match;
  const localPart = EMAIL_LOCAL_PART();
  localPart.lastIndex = index;
  let start = index - (localPart.exec(input)?.[1]?.length ?? 0);
  if (input[start] === "'") start++;
  const { end } = spanOf(match);
  const isAddress = start < index && !input.endsWith('://', start) && !NO_ADDRESS.test(input.slice(start, end));
  return isAddress ? { start, end } : undefined;
}

function findCards(text: string, spans: Span[]): void {
  eachMatch(CARD(), text, (match) => {
    const span = validSpan(match, isCard);
    if (span) spans.push(span);
    // The number may start at a later group.
    else CARD().lastIndex = match.index + 1;
  });
}

/** A number written in groups may have run on into the next word, so shorter readings are tried too. */
function validSpan(match: RegExpExecArray, isValid: (compact: string) => boolean): Span | undefined {
  for (const groups = match[0].split(/[ -]/); groups.length > 0; groups.pop()) {
    if (isValid(groups.join(''))) return { start: match.index, end: match.index + groups.join(' ').length };
  }
  return undefined;
}

function isCard(digits: string): boolean {
  if (digits.length < 13 || digits.length > 19 || !CARD_PREFIX.test(digits)) return false;
  const luhn = [...digits].reverse().reduce((sum, digit, index) => {
    const value = Number(digit) * (index % 2 === 0 ? 1 : 2);
    return sum + (value > 9 ? value - 9 : value);
  }, 0);
  return luhn % 10 === 0;
}

function isIban(compact: string): boolean {
  const remainder = [...compact.slice(4), ...compact.slice(0, 4)].reduce((rest, char) => {
    const value = Number.parseInt(char, 36);
    return (rest * (value > 9 ? 100 : 10) + value) % 97;
  }, 0);
  return compact.length >= 15 && remainder === 1;
}

function isIpv6(text: string): boolean {
  const groups = text.split(':').filter(Boolean);
  // Eight pairs of digits are a fingerprint.
  if (!text.includes('::')) return groups.length === 8 && groups.some((group) => group.length !== 2);
  return text.split('::').length === 2 && groups.length >= 2 && /\d/.test(text);
}
