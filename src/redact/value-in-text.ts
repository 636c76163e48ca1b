import { ENCODED_QUOTES, type KeyInText } from './key-in-text.ts';
import type { Verdict } from './keys.ts';
import { lazy } from './lazy.ts';
import { MASK, matchAt, type Span, searchFrom } from './span.ts';

/** How a key is joined to its value. */
export type Separator = '=' | ':' | 'encoded';

const OPENING_QUOTE = /\\{0,63}["'`]|&quot;|\\u0022|%22/y;
const CLOSES_OUTER_STRING = /["'](?:[,}\]]+(?:["\s]|$)|$)/y;
const STACK_FRAME = '\n    at ';

// A bare value ends at a space, a closing tag or the quote that closes the text around it, or as its syntax says.
const ENDS = String.raw`\s|</|["'\x60](?=$|[\s,;)\]}>/])`;
const NEXT_PAIR = String.raw`(?=$|[\s"'\\]|[\w .-]{1,32}=)`;
const END_IN_QUERY = lazy(() => String.raw`${ENDS}|[&"]|\\u0026|\)(?=[,.:]?(?:\s|$))`, 'g');
const END_WHEN_ENCODED = lazy(() => `${ENDS}|[&"]|%26|%3B|%2C`, 'gi');
const END_IN_CONNECTION_STRING = lazy(() => `${ENDS}|;${NEXT_PAIR}`, 'g');
const END_ELSEWHERE = lazy(
  () => String.raw`${ENDS}|[;,]${NEXT_PAIR}|,(?=\w{1,32}:)|&(?=(?:amp;)?[\w.%[\]-]{1,48}=)`,
  'g',
);
const END_IN_JSON = /[\s,}\]]/g;
const END_OF_LINE = /[\r\n]/g;
const SPACE = /\s/g;

const PASSWORD_WITH_SPACES = /(?:[^;\r\n"=]{1,128}|[^;\s"]{1,128})(?=;(?:$|["']| ?[\w .-]{1,32}=))/y;
const PASSWORD_BEFORE_SEMICOLON = /[^;\r\n"=]{1,128}(?=;)/y;
const LAST_PASSWORD = /[^;\r\n"]{1,128}(?=$|[\r\n])/y;
const ONLY_CONNECTION_STRING = /^(?:\w{0,32}Error: )?(?:Server|Host|Driver|Data Source|User I[Dd]|Initial Catalog)=/;
const KNOWN_SCHEME = /(?:Bearer|Basic|Digest|Negotiate|NTLM|SharedKey(?:Lite)?|Token|ApiKey|DPoP) +(?=\S)/iy;
const OTHER_SCHEME = /[A-Za-z][A-Za-z\d-]{0,24} +(?=\S)/y;
const PARAMETER_LIST = /[\w-]{1,32}=(?:"[^"\n]{0,256}"|[^\s,]{1,256}), ?[\w-]{1,32}=/y;
// Attributes such as `HttpOnly` and `Expires=Wed, 21 Oct…` may stand between two cookies.
const NEXT_COOKIE = /(?:[^\r\n"=]{0,64}[;,]|(?<=[;,])) (?=[^\s=;]{1,128}=)/y;
const YAML_BLOCK = /[|>][+-]?\r?\n( +)[^\n]*(?:\n\1[^\n]*)*/y;
const STARTS_LIST = /\[[\s\d"'\\[\]{]/y;

/** Where the value that starts at `start` lies, given that it is secret. */
export function valueSpan(text: string, start: number, key: KeyInText, separator: Separator, kind: Verdict): Span {
  const quote = matchAt(OPENING_QUOTE, text, start);
  if (quote) {
    if (!key.quote && matchAt(CLOSES_OUTER_STRING, text, start)) return { start, end: start };
    return quotedSpan(text, start, quote);
  }
  // T-SQL: `N'…'`
  if (text.startsWith("N'", start)) return quotedSpan(text, start + 1, "'");
  const block = matchAt(YAML_BLOCK, text, start);
  if (block) return { start, end: start + block.length };
  if (text[start] === '{' || matchAt(STARTS_LIST, text, start)) {
    const end = separator === '=' && text[start] === '{' ? bracedEnd(text, start) : structureEnd(text, start);
    // In a bare value, a leading bracket may be just the password's first character.
    return key.quote ? { start, end, quote: key.quote } : { start, end: bareEnd(text, end, key, separator) };
  }
  if (key.quote && separator === ':' && kind !== 'authorization' && kind !== 'cookie') {
    return text.startsWith(MASK, start)
      ? { start, end: start }
      : { start, end: searchFrom(END_IN_JSON, text, start), quote: key.quote };
  }
  if (kind === 'cookie' && separator !== 'encoded') return { start, end: cookiesEnd(text, start) };
  if (kind === 'authorization' || matchAt(KNOWN_SCHEME, text, start)) return credentialSpan(text, start);
  return { start, end: Math.max(bareEnd(text, start, key, separator), spacedEnd(text, start, key, separator, kind)) };
}

/** The inside of the string that opens at `open`, however often the text around it was escaped. */
export function quotedSpan(text: string, open: number, quote: string): Span {
  const start = open + quote.length;
  if (ENCODED_QUOTES.includes(quote)) {
    const close = text.indexOf(quote, start);
    return { start, end: close < 0 ? text.length : close };
  }
  const mark = quote.at(-1);
  const escapes = quote.length - 1;
  let backslashes = 0;
  for (let index = start; index < text.length; index++) {
    const char = text[index];
    // Each round of escaping doubles the backslashes before a quote and adds one.
    if (char === mark && backslashes % (2 * escapes + 2) === escapes) {
      // SQL writes a quote inside a string twice.
      if (!text.startsWith(quote, index + 1)) return { start, end: index - escapes };
      index += quote.length;
    } else if (char === '\n' && text.startsWith(STACK_FRAME, index)) {
      return { start, end: index };
    }
    backslashes = char === '\\' ? backslashes + 1 : 0;
  }
  return { start, end: text.length };
}

/** ODBC: `{…}`, with `}}` for a brace. */
function bracedEnd(text: string, start: number): number {
  if (matchAt(OPENING_QUOTE, text, start + 1)) return structureEnd(text, start);
  let close = text.indexOf('}', start);
  while (close >= 0 && text[close + 1] === '}') close = text.indexOf('}', close + 2);
  return close < 0 ? text.length : close + 1;
}

/** An object or array, in JSON or as `util.inspect` prints it. */
function structureEnd(text: string, start: number): number {
  let depth = 0;
  for (let index = start; index < text.length; index++) {
    const char = text[index];
    if (char === '{' || char === '[') depth++;
    else if ((char === '}' || char === ']') && --depth === 0) return index + 1;
    else if (char === '"' || char === "'" || char === '\\') {
      const quote = matchAt(OPENING_QUOTE, text, index);
      if (quote) index = quotedSpan(text, index, quote).end + quote.length - 1;
    }
  }
  return text.length;
}

function bareEnd(text: string, start: number, key: KeyInText, separator: Separator): number {
  let pattern = END_ELSEWHERE;
  if (separator === 'encoded') pattern = END_WHEN_ENCODED;
  else if (separator === '=' && (key.lead === '?' || key.lead === '&')) pattern = END_IN_QUERY;
  else if (separator === '=' && key.lead === ';') pattern = END_IN_CONNECTION_STRING;
  return endBy(pattern(), text, start);
}

function endBy(pattern: RegExp, text: string, start: number): number {
  let end = searchFrom(pattern, text, start);
  // These backslashes escape the quote that ended the value.
  if (text[end] === '"') while (end > start && text[end - 1] === '\\') end--;
  return end;
}

/** Connection strings and the lines of YAML or a header dump allow spaces in a value. */
function spacedEnd(text: string, start: number, key: KeyInText, separator: Separator, kind: Verdict): number {
  if (separator === ':') return key.lead === '\n' ? searchFrom(END_OF_LINE, text, start) : start;
  if (separator === 'encoded' || key.lead === '?' || key.lead === '&') return start;
  // In a sentence, the words after the last pair would be no part of it.
  const last = kind === 'password' && ONLY_CONNECTION_STRING.test(text) && matchAt(LAST_PASSWORD, text, start);
  if (last) return start + last.length;
  return (
    start + (matchAt(key.lead === ';' ? PASSWORD_BEFORE_SEMICOLON : PASSWORD_WITH_SPACES, text, start)?.length ?? 0)
  );
}

function cookiesEnd(text: string, start: number): number {
  let end = searchFrom(SPACE, text, start);
  for (let gap = matchAt(NEXT_COOKIE, text, end); gap; gap = matchAt(NEXT_COOKIE, text, end)) {
    end = searchFrom(SPACE, text, end + gap.length);
  }
  return end;
}

/** `Scheme credential`. A known scheme stays; any other first word may itself be the credential. */
function credentialSpan(text: string, from: number): Span {
  const known = matchAt(KNOWN_SCHEME, text, from)?.length ?? 0;
  const other = known > 0 ? 0 : (matchAt(OTHER_SCHEME, text, from)?.length ?? 0);
  const credential = from + known + other;
  const quote = matchAt(OPENING_QUOTE, text, credential);
  if (quote) return quotedSpan(text, credential, quote);
  const end = endBy(
    matchAt(PARAMETER_LIST, text, credential) ? END_OF_LINE : END_IN_CONNECTION_STRING(),
    text,
    credential,
  );
  return { start: from + known, end };
}
