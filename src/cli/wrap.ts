import wrapAnsi from 'wrap-ansi';

/** In less room than this, the terminal's own wrapping reads better. */
const MIN_WIDTH = 30;

/**
 * Breaks painted text at spaces to fit `width`, leaving room for `indent` before every line but the first.
 * A longer word is left whole, so that it can still be copied.
 */
export function wrap(text: string, width: number, indent = 0): string[] {
  if (text.length <= width || width - indent < MIN_WIDTH) return [text];
  const [first = '', ...rest] = wrapAnsi(text, width).split('\n');
  return [first, ...(indent > 0 && rest.length > 0 ? wrapAnsi(rest.join(' '), width - indent).split('\n') : rest)];
}
