/** What stands in for a secret. */
export const MASK = '[REDACTED]';

/** A stretch of text to hide. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** Put around the mask where it replaces a bare JSON value, so that the text still parses. */
  readonly quote?: string;
}

/** Calls `visit` with each match of a global pattern. It may return where the search goes on. */
export function eachMatch(pattern: RegExp, text: string, visit: (match: RegExpExecArray) => unknown): void {
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const next = visit(match);
    // A whole code point, or a Unicode pattern would step back into it for ever.
    const step = (text.codePointAt(match.index) ?? 0) > 0xffff ? 2 : 1;
    pattern.lastIndex = Math.max(pattern.lastIndex, match.index + step, typeof next === 'number' ? next : 0);
  }
}

/** The span of a whole match. */
export function spanOf(match: RegExpExecArray): Span {
  return { start: match.index, end: match.index + match[0].length };
}

/** What a sticky pattern matches at `index`. */
export function matchAt(pattern: RegExp, text: string, index: number): string | undefined {
  pattern.lastIndex = index;
  return pattern.exec(text)?.[0];
}

/** Where a global pattern next matches from `index`, or the end of the text. */
export function searchFrom(pattern: RegExp, text: string, index: number): number {
  pattern.lastIndex = index;
  return pattern.exec(text)?.index ?? text.length;
}

const quoteLength = (span: Span): number => span.quote?.length ?? 0;

/** The first `limit` characters of the text, with a mask for every span that starts among them. */
export function applySpans(text: string, spans: Span[], limit: number): string {
  if (spans.length === 0) return limit >= text.length ? text : text.slice(0, limit);
  let result = '';
  let done = 0;
  for (const { start, end, quote = '' } of spans.sort(
    (a, b) => a.start - b.start || b.end - a.end || quoteLength(b) - quoteLength(a),
  )) {
    if (start >= limit) break;
    if (end <= start) continue;
    if (start >= done) result += text.slice(done, start) + quote + MASK + quote;
    done = Math.max(done, end);
  }
  return result + text.slice(done, limit);
}
