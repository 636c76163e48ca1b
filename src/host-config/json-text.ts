// Not the package's entry, which webpack swaps for an ES module of another shape.
import parse from 'json5/lib/parse.js';
import { fitsDepth } from '../record/json.ts';
import { MAX_DEPTH } from './configuration.ts';
import type { Parsed } from './problems.ts';

/** The likely cause of an error, by the text from where the parser stopped. No cause quotes it: it may be a secret. */
const CAUSES: readonly [RegExp, string][] = [
  [/^$/, 'the file ends before every {, [, quote and comment is closed'],
  [/^[\r\n]/, 'a string has no closing quote on its line'],
  [/^[\u2018-\u201f]/, 'this is a curly quote; use a straight one'],
  [/^``/, 'this is a Markdown code fence; remove it'],
  [/^#/, 'a comment starts with //, not #'],
  [/^["'{[]/, 'a comma or colon is missing before this, or there is a } too many'],
  [/^[}\]:,]/, 'a value is missing before this, or there is a comma or bracket too many'],
  [/^\p{C}/u, 'there is an invisible character here; delete it'],
];

/**
 * Reads comments, trailing commas, single quotes and bare keys. The host and Core Tools accept these too, since they
 * read their files with Newtonsoft.Json.
 */
export function parseJsonText(text: string): Parsed {
  try {
    // json5 prints a warning about these two characters, and ends a comment at them, which the host does not.
    const value: unknown = parse(text.replace(/[\u2028\u2029]/g, ' '));
    return fitsDepth(value, MAX_DEPTH) ? { value } : { error: `is nested deeper than the limit of ${MAX_DEPTH}` };
  } catch (error) {
    // json5 throws only syntax errors with these two members. At a line break, it counts column 0 of the next line.
    const { lineNumber, columnNumber } = error as { lineNumber: number; columnNumber: number };
    if (text.trim() === '') return { error: 'holds no JSON' };
    const offset = [...text.split('\n').slice(0, lineNumber - 1), ''].join('\n').length + columnNumber - 1;
    const cause = CAUSES.find(([start]) => start.test(text.slice(offset)))?.[1];
    return syntaxError(text, offset, cause ?? 'expected a key or a value; text needs quotes');
  }
}

/** A syntax error at an offset of the text. */
export function syntaxError(text: string, offset: number, cause: string): Parsed {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return { error: `has a syntax error at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}: ${cause}` };
}
