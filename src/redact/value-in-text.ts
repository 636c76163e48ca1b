// Where a secret value ends in prose. Apart from a block of YAML, none goes past the end of its line.
import { matchAt, type Span, searchFrom } from './span.ts';

/** A key in prose, with its separator. */
export interface KeyInText {
  readonly name: string;
  /** The character before the key and any spaces: `?`, `&`, `;`, a newline… */
  readonly lead: string;
  readonly isQuoted: boolean;
  readonly isIndented: boolean;
  readonly separator: string;
}

// A bare value ends at a space, a closing tag or the quote that closes the text around it, or as its syntax says.
const END_IN_QUERY = /\s|<\/|\\?"|&|\\u0026|['`](?=$|[\s,;)\]}>/])|\)(?=[,.:]?(?:\s|$))/g;
const END_IN_CONNECTION_STRING = /\s|<\/|\\?["'`](?=$|[\s,;)\]}>/])|;(?=$|[\s"'\\]|[\w .-]{1,32}=)/g;
const END_ELSEWHERE =
  /\s|<\/|\\?["'`](?=$|[\s,;)\]}>/])|[;,](?=$|[\s"'\\]|[\w .-]{1,32}=)|,(?=\w{1,32}:)|&(?=(?:amp;)?[\w.%[\]-]{1,48}=)/g;
const END_OF_LINE = /[\r\n]/g;

const PASSWORD_WITH_SPACES = /(?:[^;\r\n"=]{1,128}|[^;\s"]{1,128})(?=;(?:$|["']| ?[\w .-]{1,32}=))/y;
const PASSWORD_BEFORE_SEMICOLON = /[^;\r\n"=]{1,128}(?=;)/y;
const LAST_PASSWORD = /[^;\r\n"]{1,128}(?=$|[\r\n])/y;
const ONLY_CONNECTION_STRING = /^(?:\w{0,32}Error: )?(?:Server|Host|Driver|Data Source|User I[Dd]|Initial Catalog)=/;
const KNOWN_SCHEME = /(?:Bearer|Basic|Digest|Negotiate|NTLM|SharedKey(?:Lite)?|Token|ApiKey|DPoP) {1,8}(?=\S)/iy;
const OTHER_SCHEME = /[A-Za-z][A-Za-z\d-]{0,24} {1,8}(?=\S)/y;
const PARAMETER_LIST = /[\w-]{1,32}=(?:"[^"\n]{0,256}"|[^\s,]{1,256}), ?[\w-]{1,32}=/y;
// Attributes such as `HttpOnly` and `Expires=Wed, 21 Oct…` may stand between two cookies.
const NEXT_COOKIE = /(?:[^\r\n"=]{0,64}[;,]|(?<=[;,])) (?=[^\s=;]{1,128}=)/y;
const YAML_BLOCK = /[|>][+-]?\r?\n( {1,64})[^\n]*(?:\n\1[^\n]*){0,1000}/y;
/** All but the last of several codes or keys. */
const LIST = /(?:[\w-]{6,128},? (?=(?=[A-Za-z_-]{0,32}\d)[\w-]{6,128}(?:[\s,.]|$))){1,32}/y;
/** ODBC: `{…}`, with `}}` for a brace. */
const BRACED = /\{(?:[^}\n]|\}\}){0,256}\}/y;

/** The inside of the string that opens at `open`, if one does. T-SQL puts an `N` before it. */
export function quotedSpan(text: string, open: number): Span | undefined {
  const start = open + (text.startsWith("N'", open) ? 2 : 1);
  const mark = text[start - 1];
  if (mark !== '"' && mark !== "'" && mark !== '`') return undefined;
  let end = start;
  for (; end < text.length && text[end] !== '\n' && text[end] !== '\r'; end++) {
    // SQL writes a quote inside a string twice.
    if (
      text[end] === '\\'
        ? text[end + 1] === mark || text[end + 1] === '\\'
        : text[end] === mark && text[end + 1] === mark
    )
      end++;
    else if (text[end] === mark) break;
  }
  return { start, end };
}

/** Where the value with no quotes that starts at `start` lies, given that it is secret. */
export function bareSpan(text: string, start: number, key: KeyInText): Span {
  const isHeader = /authori[sz]ation$/i.test(key.name);
  if (isHeader || matchAt(KNOWN_SCHEME, text, start)) return credentialSpan(text, start);
  if (/cookies?$/i.test(key.name)) return { start, end: cookiesEnd(text, start) };
  // A piece of JSON.
  if (key.isQuoted && key.separator === ':') return { start, end: searchFrom(/[\s,}\]]/g, text, start), quote: '"' };
  const list = /s$/i.test(key.name) ? matchAt(LIST, text, start) : undefined;
  const whole = list ?? matchAt(YAML_BLOCK, text, start) ?? matchAt(BRACED, text, start) ?? '';
  return { start, end: Math.max(wordEnd(text, start + whole.length, key), spacedEnd(text, start, key)) };
}

function wordEnd(text: string, start: number, { lead, separator }: KeyInText): number {
  if (separator === '=' && (lead === '?' || lead === '&')) return searchFrom(END_IN_QUERY, text, start);
  return searchFrom(separator === '=' && lead === ';' ? END_IN_CONNECTION_STRING : END_ELSEWHERE, text, start);
}

/** Connection strings and the lines of YAML allow spaces in a value. */
function spacedEnd(text: string, start: number, { name, lead, separator, isIndented }: KeyInText): number {
  if (separator !== '=') return isIndented ? searchFrom(END_OF_LINE, text, start) : start;
  if (lead === '?' || lead === '&') return start;
  // In a sentence, the words after the last pair would be no part of it.
  const last = /^p/i.test(name) && ONLY_CONNECTION_STRING.test(text) ? matchAt(LAST_PASSWORD, text, start) : undefined;
  const spaced = last ?? matchAt(lead === ';' ? PASSWORD_BEFORE_SEMICOLON : PASSWORD_WITH_SPACES, text, start);
  return start + (spaced?.length ?? 0);
}

function cookiesEnd(text: string, start: number): number {
  let end = searchFrom(/\s/g, text, start);
  for (let gap = matchAt(NEXT_COOKIE, text, end); gap; gap = matchAt(NEXT_COOKIE, text, end)) {
    end = searchFrom(/\s/g, text, end + gap.length);
  }
  return end;
}

/** `Scheme credential`. A known scheme stays; any other first word may itself be the credential. */
function credentialSpan(text: string, from: number): Span {
  const known = matchAt(KNOWN_SCHEME, text, from)?.length ?? 0;
  const credential = from + (known || (matchAt(OTHER_SCHEME, text, from)?.length ?? 0));
  const ending = matchAt(PARAMETER_LIST, text, credential) ? END_OF_LINE : END_IN_CONNECTION_STRING;
  return quotedSpan(text, credential) ?? { start: from + known, end: searchFrom(ending, text, credential) };
}
