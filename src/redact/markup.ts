import type { Judge } from './assignments.ts';
import { isCertain } from './keys.ts';
import { looksGenerated, looksLikeName } from './opaque.ts';
import { eachMatch, matchAt, type Span, searchFrom } from './span.ts';
import { quotedSpan } from './value-in-text.ts';

const ELEMENT = /<([\w:.-]{1,64})(?: [^<>]{0,256})?>/g;
const CLOSING_TAG = /<\//g;
const ELEMENT_TEXT = /[^<]*/y;
const FLAG = /--(?<![\w-]--)([a-z][\w-]{1,63}) +(?![\s<-]|(?:flag|option|argument|is|or|and)\b)/gi;
const PAIR = /[[,]\s{0,32}\\{0,63}["']([\w.-]{2,64})\\{0,63}["'](?=(,\s{0,32})(\\{0,63}["']))/g;
const AMONG_PAIRS = /(?<=\[\s{0,32}|\],\s{0,32})\[/y;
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
    eachMatch(FLAG, text, ([, name = '']) => {
      const start = FLAG.lastIndex;
      const kind = judge(name);
      if (kind === 'plain') return undefined;
      const quote = matchAt(QUOTE, text, start);
      const span = quote ? quotedSpan(text, start, quote) : { start, end: searchFrom(SPACE, text, start) };
      return isCertain(kind) || looksGenerated(text.slice(span.start, span.end), kind) ? hide(span) : span.end;
    });
  }
  // `["x-functions-key", "…"]`
  if (text.includes('[')) {
    eachMatch(PAIR, text, ({ 1: name = '', 2: gap = '', 3: quote = '', index }) => {
      if (!isCertain(judge(name))) return undefined;
      const span = quotedSpan(text, PAIR.lastIndex + gap.length, quote);
      return matchAt(AMONG_PAIRS, text, index) || !looksLikeName(text.slice(span.start, span.end))
        ? hide(span)
        : undefined;
    });
  }
  // A part of a multipart form.
  if (text.includes('form-data')) {
    eachMatch(FORM_PART, text, ([, name = '']) => {
      const start = FORM_PART.lastIndex;
      return isCertain(judge(name)) && hide({ start, end: searchFrom(END_OF_LINE, text, start) });
    });
  }
}
