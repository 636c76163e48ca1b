import { patternRule, type Rule } from './rule.ts';
import { type Span, spanOf } from './span.ts';

// Every repetition is bounded and every pattern starts at a word's edge, so the search is linear.
// Letters are ranges rather than `\p{L}`, whose tables would cost every cold start most of a millisecond.
const LETTER = String.raw`A-Za-z\u00c0-\u1fff\u3040-\ud7ff`;
const EMAIL_DOMAIN = String.raw`@(?:[${LETTER}\d-]{1,63}\.){1,8}[${LETTER}]{2,24}`;
// Read backwards from the `@`.
const EMAIL_LOCAL_PART = new RegExp(String.raw`(?<=([${LETTER}\d._+%'#-]{1,64}))`, 'y');
// `logo@2x.png`, `pkg@1.2.3-beta.rc`, `items@odata.count`, `git@github.com:`
const NO_ADDRESS = /@\dx\.|@\d+\.\d|@odata\.|^git@/;
const IBAN = /\b[A-Z]{2}\d{2}(?:[A-Z\d]{11,30}|(?:[ -][A-Z\d]{4}){2,7}(?:[ -][A-Z\d]{1,3})?)\b/g;
const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
// Not a version: `Chrome/120.0.0.0`, `"version":"1.2.3.4"`.
const IPV4 = String.raw`(?=\d)(?<![A-Za-z\d.]|[A-Z][A-Za-z]{2,15}/|(?:[Vv]ersion|runtime)[\\"' =:]{1,6})(?:${OCTET}\.){3}${OCTET}(?!\w|\.\d)`;
const IPV6 = /(?<!\w|(?<![g-z]):)(?:[\da-f]{0,4}:){2,7}[\da-f]{0,4}(?![\w:]|\.\d)/gi;
// The first form is not a coordinate, `+51.5074123`.
const PHONE =
  /(?<![\w+])\+(?!\d{1,3}\.\d{5})[1-9](?:[ .-]?\(?\d\)?){7,14}(?!\d)|(?<![\w.-])(?:1-)?(?:\(\d{3}\) ?\d{3}-|\d{3}-\d{3}-|\d{3}\.\d{3}\.)\d{4}(?![\w-]|\.\d)/g;

/** Find email addresses, IBANs, IP addresses and phone numbers. */
export const PERSONAL_RULES: readonly Rule[] = [
  patternRule(new RegExp(EMAIL_DOMAIN, 'g'), emailSpan),
  patternRule(IBAN, ibanSpan),
  patternRule(new RegExp(IPV4, 'g')),
  patternRule(IPV6, (match) => (isIpv6(match[0]) ? spanOf(match) : undefined)),
  patternRule(PHONE),
];

function emailSpan(match: RegExpExecArray): Span | undefined {
  const { input, index } = match;
  EMAIL_LOCAL_PART.lastIndex = index;
  let start = index - (EMAIL_LOCAL_PART.exec(input)?.[1]?.length ?? 0);
  if (input[start] === "'") start++;
  const { end } = spanOf(match);
  const isAddress = start < index && !input.endsWith('://', start) && !NO_ADDRESS.test(input.slice(start, end));
  return isAddress ? { start, end } : undefined;
}

/** A number written in groups may have run on into the next word, so shorter readings are tried too. */
function ibanSpan(match: RegExpExecArray): Span | undefined {
  for (const groups = match[0].split(/[ -]/); groups.length > 0; groups.pop()) {
    if (isIban(groups.join(''))) return { start: match.index, end: match.index + groups.join(' ').length };
  }
  return undefined;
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
