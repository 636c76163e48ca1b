import { SHORTEST_TOKEN } from './hint.ts';
import { eachMatch, type Span, searchFrom, spanOf } from './span.ts';

/** A kind of credential that gives itself away, whatever key it stands under. Each needs its hint in `ANY_SHAPE` and in `hint.ts`. */
interface Shape {
  /** Once it has matched its fixed start, it cannot fail after reading far, so the search is linear. */
  readonly pattern: RegExp;
  readonly locate: (match: RegExpExecArray) => Span | undefined;
}

// Not in the middle of a word, unless that is the tail of an escape such as `\n` or `%20`.
const START = String.raw`(?<![A-Za-z\d](?<!\\[nrt]|%[\dA-F]{2}|\\u[\da-fA-F]{4}))`;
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
const prefixed = (source: string): RegExp => new RegExp(`${START}(?:${source})`, 'g');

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
    pattern: /((?:[Bb]earer|BEARER)(?: {1,8}|%20))([\w.~+/%|-]{8,}={0,2})/g,
    locate: (match) => (/^[A-Z]?[a-z_-]{1,19}[.=]?$/.test(match[2] ?? '') ? undefined : afterPrefix(match)),
  },
  {
    pattern: /(Basic )([A-Za-z\d+/]{8,}={0,2})/g,
    locate: (match) => (isUserAndPassword(match[2] ?? '') ? afterPrefix(match) : undefined),
  },
  { pattern: /(SharedKey(?:Lite)? [a-z\d]{1,64}:)[\w+/=]{8,}/g, locate: afterPrefix },
  {
    pattern: prefixed(
      String.raw`(?:gh[pousr]_|github_pat_|[sr]k_live_|[sr]k_test_|whsec_)\w{16,}|(?:npm|hf|shpat)_[A-Za-z\d]{30,}`,
    ),
    locate: spanOf,
  },
  {
    pattern: prefixed(String.raw`(?:glpat-|xox[abeprs]-|xapp-|pypi-AgE)[\w-]{10,}|sk-[\w-]{20,}`),
    locate: (match) => (/[A-Z\d]/.test(match[0]) ? spanOf(match) : undefined),
  },
  {
    pattern: prefixed(String.raw`A[KS]IA[A-Z\d]{16,}|AIza[\w-]{30,}|SG\.[\w-]{16,32}\.[\w-]{16,}|ya29\.[\w.-]{20,}`),
    locate: spanOf,
  },
  {
    pattern:
      /(:\/\/(?:hooks\.slack\.com\/services|discord(?:app)?\.com\/api\/webhooks|[\w.-]{1,64}\.office\.com\/webhookb2)\/)[\w/@-]+/g,
    locate: afterPrefix,
  },
  {
    // Azure's keys carry the service's signature in the middle (microsoft/security-utilities, identifiable secrets).
    pattern: /Az(?:Fu|Se|Ca|EG)|\+A(?:St|Sb|Eh|Rm|CR|Ba)|ACDb|AIoT|JQQJ9|[78]Q~/g,
    locate: surroundingKey,
  },
];

// Most text that gets this far has only an `=` or a `:`. It is spared the patterns above, and a cold start their compilation.
const ANY_SHAPE =
  /eyJ|PRIVATE KEY|earer|EARER|Basic |SharedKey|gh._|_pat_|k_live_|k_test_|whsec_|npm_|hf_|shpat_|glpat-|xox|xapp-|pypi-|sk-|A[KS]IA|AIza|SG\.|ya29\.|\/services\/|\/webhook|Az[FSCE]|\+A|ACDb|AIoT|JQQJ9|Q~/;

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
