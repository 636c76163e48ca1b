import { unicodeEscape } from '../record/json.ts';
import { MAX_DEPTH } from './file-limits.ts';

// Newtonsoft.Json's dialect and JSON5 overlap, but neither contains the other (JamesNK/Newtonsoft.Json,
// JsonTextReader.cs). Each token is therefore checked against the first and respelled in the second, one token to a
// line. json5 then reads the structure, and the line of its error names the token at fault.

interface Fault {
  readonly offset: number;
  readonly reason: string;
}

/** A token, with its place in the text. */
export interface Token {
  readonly offset: number;
  readonly end: number;
  readonly json5: string;
}

const SPACE = String.raw`\t-\r \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000`;
const BLANK = new RegExp(String.raw`[\0${SPACE}]+|//[^\r\n]+|//[\r\n]|/\*[^]*?\*/`, 'y');
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"|'[^'\\]*(?:\\.[^'\\]*)*'/sy;
const ESCAPE = /\\(?:(["'\\/bfnrt]|u[\da-fA-F]{4})|)/g;
const BARE_KEY = new RegExp(String.raw`[\p{L}\p{Nd}_$]+(?=(?:[${SPACE}][\0${SPACE}]*)?:)`, 'uy');
const BEFORE_COLON = new RegExp(String.raw`[\0${SPACE}]*:`, 'y');
const CONSTRUCTOR = new RegExp(String.raw`new[${SPACE}]+[\p{L}\p{Nd}]+[${SPACE}]*\(`, 'uy');
const WORD = /[\p{L}\p{Nd}_$.+-]+/uy;
const LITERAL = /^(?:true|false|null|NaN|-?Infinity|0[xX][\da-fA-F]{1,16})$/;
const OCTAL = /^0[0-7]+$/;
const DECIMAL = /^(?!0\d)-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const CLOSERS: Record<string, string> = { '{': '}', '[': ']' };

// The host skips `undefined`, a missing value and `new X()`, as it does an empty list.
const NO_VALUE = '[]';

/** The value of `text`, or its first fault. */
export async function parseDialect(text: string): Promise<{ value: unknown } | Fault> {
  const { tokens, fault } = respell(text);
  if (tokens.length === 0) return fault ?? { offset: text.length, reason: 'the file holds no JSON' };
  // Not the package's entry, which webpack swaps for an ES module of another shape.
  const { default: parse } = await import('json5/lib/parse.js');
  try {
    const value: unknown = parse(`${tokens.map((token) => token.json5).join('\n')}\n`);
    return fault ?? { value };
  } catch (error) {
    if (!(error instanceof Object && 'lineNumber' in error)) throw error;
    const index = Number(error.lineNumber) - 1;
    const token = tokens[index];
    if (token) return { offset: token.offset, reason: misplaced(token.json5, tokens[index - 1]?.json5 ?? ',') };
    return fault ?? { offset: text.trimEnd().length, reason: 'the file ends before every { and [ is closed' };
  }
}

function misplaced(token: string, previous: string): string {
  if (/^[}\]:,]$/.test(token)) return `unexpected ${token}`;
  return /^[{[:,]$/.test(previous) ? 'a key is missing before this' : 'a comma or colon is missing before this';
}

/** The tokens of `text` up to its first fault, each in JSON5's spelling. */
export function respell(text: string): { tokens: Token[]; fault?: Fault } {
  const tokens: Token[] = [];
  const open: string[] = [];
  let offset = 0;
  let constructors = 0;
  let previous = '';
  const match = (pattern: RegExp, at = offset): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[0];
  };
  const emit = (json5: string, length: number): void => {
    if (constructors === 0) tokens.push({ offset, end: offset + length, json5 });
    previous = json5;
    offset += length;
  };
  const fail = (reason: string, at = offset) => ({ tokens, fault: { offset: at, reason } });

  while (offset < text.length) {
    const blank = match(BLANK);
    if (blank) {
      offset += blank.length;
      continue;
    }
    if (previous && open.length === 0) return fail('there is more text after the end of the JSON');
    const char = text.charAt(offset);
    const isKey = open.at(-1) === '}' && (previous === '{' || previous === ',');
    const opener = CLOSERS[char] ? char : isKey ? undefined : match(CONSTRUCTOR);
    if (opener) {
      if (open.push(CLOSERS[char] ?? ')') > MAX_DEPTH) return fail(`nesting is deeper than the limit of ${MAX_DEPTH}`);
      if (opener !== char) {
        emit(NO_VALUE, 0);
        constructors++;
      }
      emit(opener === char ? char : '[', opener.length);
    } else if ('}])'.includes(char)) {
      if (open.pop() !== char) return fail(`unexpected ${char}`);
      emit(char, 1);
      if (char === ')') constructors--;
    } else if (char === ',' || char === ':') {
      if (char === ',' && !isKey && /^[[:,]$/.test(previous)) emit(NO_VALUE, 0);
      emit(char, 1);
    } else if (char === '"' || char === "'") {
      const string = match(STRING);
      if (!string) return fail('this string has no closing quote');
      for (const { 1: known, index } of string.matchAll(ESCAPE)) {
        if (!known) return fail('this is not a valid escape; write a backslash as \\\\', offset + index);
      }
      if (isKey && !match(BEFORE_COLON, offset + string.length)) return fail('a colon must come right after this key');
      emit(string.replace(/[\r\n\u2028\u2029]/g, unicodeEscape), string.length);
    } else {
      const word = match(isKey ? BARE_KEY : WORD);
      const json5 = word && (isKey ? `"${word}"` : respellScalar(word));
      if (!word || !json5) return fail(unknownText(text.slice(offset, offset + 2), isKey));
      emit(json5, word.length);
    }
  }
  return constructors > 0 ? fail('the file ends before every ( is closed') : { tokens };
}

function respellScalar(word: string): string | undefined {
  if (word === 'undefined') return NO_VALUE;
  if (OCTAL.test(word)) return String(Number.parseInt(word, 8));
  if (DECIMAL.test(word)) return String(Number(word));
  return LITERAL.test(word) ? word : undefined;
}

function unknownText(start: string, isKey: boolean): string {
  if (start === '/*') return 'this comment is never closed';
  if (/^[\u2018-\u201f]/.test(start)) return 'this is a curly quote; use a straight one';
  if (/^[\p{C}\ufffd]/u.test(start)) return `unexpected character ${unicodeEscape(start)}`;
  if (start === '``') return 'this is a Markdown code fence; remove it';
  if (start.startsWith('#')) return 'a comment starts with //, not #';
  return isKey ? 'expected a key in quotes, then a colon' : 'expected a value; text needs quotes';
}
