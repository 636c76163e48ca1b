import { COMMON_PREFIXES, DASH_PREFIXES, SHORTEST_TOKEN, UNDERSCORE_PREFIXES } from './hint.ts';
import { looksGenerated } from './opaque.ts';
import { eachMatch, type Span, searchFrom, spanOf, WORD_START } from './span.ts';

/** A kind of credential that gives itself away, whatever key it stands under. Each needs its hint in `ANY_SHAPE` and in `hint.ts`. */
interface Shape {
  /** Once it has matched its fixed start, it cannot fail after reading far, so the search is linear. */
  readonly pattern: RegExp;
  readonly locate: (match: RegExpExecArray) => Span | undefined;
}

const PEM_END = /-----END |\n {4}at /g;
const KEY_CHAR = /[\w+/~.=-]/;
const KEY_END = /[^\w+/~.-]/g;
const MIN_KEY_LENGTH = 34;
const MAX_KEY_LENGTH = 100;
/** A JWT whose first part is longer than this is masked even if the text ends before its first dot. */
const MAX_JWT_HEADER = 2048;

const afterPrefix = (match: RegExpExecArray): Span => ({
  ...spanOf(match),
  start: match.index + (match[1]?.length ?? 0),
});
const prefixed = (source: string): RegExp => new RegExp(`${WORD_START}(?:${source})`, 'g');

const SHAPES: readonly Shape[] = [
  {
    pattern: prefixed(String.raw`eyJ[\w-]{8,}(?:\.[\w-]+|\.(?=\.)){0,4}`),
    locate: (match) => (match[0].includes('.') || match[0].length > MAX_JWT_HEADER ? spanOf(match) : undefined),
  },
  {
    pattern: /-----BEGIN [A-Z ]{0,24}PRIVATE KEY(?: BLOCK)?-----/g,
    locate: (match) => ({ start: spanOf(match).end, end: searchFrom(PEM_END, match.input, spanOf(match).end) }),
  },
  {
    pattern: /((?:[Bb]earer|BEARER)(?: token:? | {1,8}|%20))([\w.~+/%|-]{8,}={0,2})/g,
    locate: (match) =>
      /^(?:JWT|[A-Z]?[a-z]{1,15})(?:[_/-][a-z]{1,15}){0,2}[.=]?$/.test(match[2] ?? '') ? undefined : afterPrefix(match),
  },
  {
    pattern: /(Basic )([A-Za-z\d+/]{8,}={0,2})/g,
    locate: (match) => (isUserAndPassword(match[2] ?? '') ? afterPrefix(match) : undefined),
  },
  {
    pattern: /(API key )([\w+/~-]{12,}={0,2})/g,
    locate: (match) => (looksGenerated(match[2] ?? '', 'suspect') ? afterPrefix(match) : undefined),
  },
  // SQL's `CREATE USER … PASSWORD '…'`, curl's `-u user:password`, a URL within a URL, and a Telegram bot's URL.
  { pattern: /(PASSWORD N?')(?:[^']|''){1,256}/g, locate: afterPrefix },
  { pattern: /( (?:-u|--user) ["']?[\w.@$-]{1,64}:)[^\s"']+/g, locate: afterPrefix },
  { pattern: /(%3A%2F%2F[\w.-]{0,64}%3A)(?:(?!%2F|%3A)[^\s&"]){1,256}(?=%40)/gi, locate: afterPrefix },
  { pattern: /(\/bot\d{6,12}:)[\w-]{30,}/g, locate: afterPrefix },
  { pattern: /(SharedKey(?:Lite)? [a-z\d]{1,64}:)[\w+/=]{8,}/g, locate: afterPrefix },
  {
    pattern: prefixed(String.raw`${UNDERSCORE_PREFIXES}[\w-]{16,}|${COMMON_PREFIXES}[A-Za-z\d]{30,}`),
    locate: spanOf,
  },
  {
    pattern: prefixed(String.raw`${DASH_PREFIXES}[\w-]{16,}`),
    locate: (match) => (/(?![a-z]{10})[A-Za-z\d]{10}/.test(match[0]) ? spanOf(match) : undefined),
  },
  {
    pattern: prefixed(
      String.raw`AKIA[A-Z\d]{16,}|ASIA[A-Z\d]{16}\b|AIza[\w-]{30,}|ATATT[\w=-]{30,}|SG\.[\w-]{16,32}\.[\w-]{16,}|ya29\.[\w.-]{20,}`,
    ),
    locate: spanOf,
  },
  {
    pattern:
      /(:\/\/(?:hooks\.slack\.com\/(?:services|workflows|triggers)|discord(?:app)?\.com\/api\/webhooks|[\w.-]{1,64}\.office\.com\/webhook(?:b2)?)\/)[\w/@-]+/g,
    locate: afterPrefix,
  },
  {
    // Azure's keys carry the service's signature in the middle (microsoft/security-utilities, identifiable secrets).
    pattern: /Az(?:Fu|Se|Ca|EG)|\+A(?:St|Sb|Eh|Rm|CR|Ba)|ACDb|AIoT|JQQJ9|[78]Q~/g,
    locate: surroundingKey,
  },
];

// Most text that gets this far has only an `=` or a `:`. It is spared the patterns above, and a cold start their compilation.
const ANY_SHAPE = new RegExp(
  String.raw`${UNDERSCORE_PREFIXES}|${COMMON_PREFIXES}|${DASH_PREFIXES}|eyJ|PRIVATE KEY|earer|EARER|Basic |SharedKey|API key |PASSWORD |-u |--user |%2[Ff]|/bot|A[KS]IA|AIza|ATATT|SG\.|ya29\.|slack\.com|/webhook|Az[FSCE]|\+A|ACDb|AIoT|JQQJ9|Q~`,
);

/** Finds JWTs, private keys, bearer and basic credentials, and tokens with a well-known prefix or signature. */
export function findTokens(text: string, spans: Span[]): void {
  if (text.length < SHORTEST_TOKEN || !ANY_SHAPE.test(text)) return;
  for (const { pattern, locate } of SHAPES) {
    eachMatch(pattern, text, (match) => {
      const span = locate(match);
      if (span) spans.push(span);
      return span?.end;
    });
  }
}

function isUserAndPassword(base64: string): boolean {
  return /^[^\0-\x1f:\ufffd]*:[^\0-\x1f]*$/.test(Buffer.from(base64.slice(0, 256), 'base64').toString());
}

function surroundingKey(match: RegExpExecArray): Span | undefined {
  const { input, index } = match;
  let start = index;
  while (index - start <= MAX_KEY_LENGTH && input[start - 1] !== '=' && KEY_CHAR.test(input[start - 1] ?? '')) start--;
  let end = index + searchFrom(KEY_END, input.slice(index, index + MAX_KEY_LENGTH), 0);
  const key = input.slice(start, end);
  // Shorter or all letters is a name, and longer is other base64 in which the letters stand by chance.
  if (key.length < MIN_KEY_LENGTH || key.length > MAX_KEY_LENGTH) return undefined;
  const padded = input[end] === '=';
  if (!padded && !(/\d/.test(key) && (match[0].endsWith('~') || !/[./]/.test(key.slice(0, -1))))) return undefined;
  while (input[end] === '=') end++;
  return { start, end };
}
