import type { Judge } from './assignments.ts';
import { isCertain } from './keys.ts';
import { looksGenerated } from './opaque.ts';
import { eachMatch, matchAt, type Span, searchFrom } from './span.ts';
import { quotedSpan } from './value-in-text.ts';

const ELEMENT = /<([\w:.-]{1,64})(?: [^<>]{0,256})?>/g;
const CLOSING_TAG = /<\//g;
const ELEMENT_TEXT = /[^<]*/y;
const FLAG = /--(?<![\w-]--)([a-z][\w-]{1,63}) +(?=[^\s-])/gi;
const PAIR = /\[\s{0,32}\\{0,63}["']([\w.-]{2,64})\\{0,63}["'],\s{0,32}(\\{0,63}["'])/g;
const FORM_PART = /name="([\w.-]{1,64})"\r?\n\r?\n/g;
const QUOTE = /["']/y;
const SPACE = /\s/g;
const END_OF_LINE = /[\r\n]/g;

/** Finds the values of secret keys that no `=` or `:` announces. */
export function findInMarkup(text: string, judge: Judge, spans: Span[]): void {
  const hide = (span: Span): number => {
    spans.push(span);
    return span.end;
  };
  const each = (pattern: RegExp, locate: (after: number, match: RegExpExecArray) => Span): void =>
    eachMatch(pattern, text, (match) => isCertain(judge(match[1] ?? '')) && hide(locate(pattern.lastIndex, match)));

  // `<Password>…</Password>`. Without a closing tag, `<password>` is a placeholder in a usage line.
  if (text.includes('</')) {
    eachMatch(ELEMENT, text, ([, name = '']) => {
      const start = ELEMENT.lastIndex;
      const kind = judge(name);
      if (isCertain(kind)) return hide({ start, end: searchFrom(CLOSING_TAG, text, start) });
      if (kind !== 'suspect' && kind !== 'vague') return undefined;
      const value = matchAt(ELEMENT_TEXT, text, start) ?? '';
      return looksGenerated(value, kind) && hide({ start, end: start + value.length });
    });
  }
  // `--password …`
  if (text.includes('--')) {
    each(FLAG, (start) => {
      const quote = matchAt(QUOTE, text, start);
      return quote ? quotedSpan(text, start, quote) : { start, end: searchFrom(SPACE, text, start) };
    });
  }
  // `["x-functions-key", "…"]`
  if (text.includes('[')) each(PAIR, (after, [, , quote = '']) => quotedSpan(text, after - quote.length, quote));
  // A part of a multipart form.
  if (text.includes('form-data')) each(FORM_PART, (start) => ({ start, end: searchFrom(END_OF_LINE, text, start) }));
}
