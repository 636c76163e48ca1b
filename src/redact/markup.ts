import { isCertain } from './keys.ts';
import { isNoCredential, looksGenerated, looksLikeName } from './opaque.ts';
import type { Rule, Scan } from './rule.ts';
import { eachMatch, matchAt, type Span, searchFrom, spanOf } from './span.ts';
import { quotedSpan } from './value-in-text.ts';

/** These find the values of secret keys that no `=` or `:` announces. */
export const MARKUP_RULES: readonly Rule[] = [
  { triggers: [{ at: '<', after: '/' }], find: findElements },
  { triggers: [{ at: '-', after: '-[A-Za-z]' }], find: findFlags },
  { triggers: [{ at: '[', after: String.raw`[^[]*["'],\s*\\*["']` }], find: findPairs },
  { triggers: [{ before: 'form', at: '-', after: 'data' }], find: findFormParts },
];

function hide(spans: Span[], span: Span): number {
  spans.push(span);
  return span.end;
}

/** `<Password>…</Password>`. Without a closing tag, `<password>` is a placeholder in a usage line. */
function findElements(text: string, spans: Span[], { judge }: Scan): void {
  if (!text.includes('</')) return;
  eachMatch(/<([\w:.-]{1,64})(?: [^<>]{0,256})?>/g, text, (match) => {
    const start = spanOf(match).end;
    const kind = judge(match[1] ?? '');
    if (kind === 'plain') return undefined;
    if (isCertain(kind)) return hide(spans, { start, end: searchFrom(/<\//g, text, start) });
    const value = matchAt(/[^<]*/y, text, start) ?? '';
    return looksGenerated(value, kind) && hide(spans, { start, end: start + value.length });
  });
}

/** `--password …` */
function findFlags(text: string, spans: Span[], { judge }: Scan): void {
  eachMatch(/--(?<![\w-]--)([a-z][\w-]{1,63}) +(?![\s<-]|(?:flag|option|argument|is|or|and)\b)/gi, text, (match) => {
    const start = spanOf(match).end;
    const kind = judge(match[1] ?? '');
    if (kind === 'plain') return undefined;
    const quote = matchAt(/["']/y, text, start);
    const span = quote ? quotedSpan(text, start, quote) : { start, end: searchFrom(/\s/g, text, start) };
    return isCertain(kind) || looksGenerated(text.slice(span.start, span.end), kind) ? hide(spans, span) : span.end;
  });
}

/** `["x-functions-key", "…"]` */
function findPairs(text: string, spans: Span[], { judge }: Scan): void {
  const firstList = text.indexOf('[');
  if (firstList < 0) return;
  eachMatch(/[[,]\s{0,32}\\{0,63}["']([\w.: -]{2,64})\\{0,63}["'](?=(,\s{0,32})(\\{0,63}["']))/g, text, (match) => {
    if (match.index < firstList) return firstList;
    const [, name = '', gap = '', quote = ''] = match;
    const kind = judge(name);
    if (kind === 'plain') return undefined;
    const isAmongPairs = matchAt(/(?<=\[\s{0,32}|\],\s{0,32})\[/y, text, match.index);
    // In a flat list, `read:secrets` or `Wrong password` is an item like the others.
    if (!isAmongPairs && /[: ]/.test(name)) return undefined;
    const span = quotedSpan(text, spanOf(match).end + gap.length, quote);
    const value = text.slice(span.start, span.end);
    if (!isCertain(kind)) return looksGenerated(value, kind === 'connection' ? 'suspect' : kind) && hide(spans, span);
    if (kind !== 'named' && isNoCredential(value, kind)) return undefined;
    return (isAmongPairs || !looksLikeName(value)) && hide(spans, span);
  });
}

/** The parts of a multipart form. */
function findFormParts(text: string, spans: Span[], { judge }: Scan): void {
  if (!text.includes('form-data')) return;
  eachMatch(/name="([\w.-]{1,64})"\r?\n\r?\n/g, text, (match) => {
    const start = spanOf(match).end;
    return isCertain(judge(match[1] ?? '')) && hide(spans, { start, end: searchFrom(/[\r\n]/g, text, start) });
  });
}
