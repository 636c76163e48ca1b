const STYLE_CODE = /\x1b\[[\d;]*m/g;
/** In less room than this, the terminal's own wrapping reads better. */
const MIN_WIDTH = 30;

/**
 * Breaks painted text at spaces to fit `width`, leaving room for `indent` before every line but the first.
 * A longer word is left whole, so that it can still be copied.
 */
export function wrap(text: string, width: number, indent: number): string[] {
  if (text.length <= width || width - indent < MIN_WIDTH) return [text];
  const lines: string[][] = [];
  let used = 0;
  for (const word of text.split(' ')) {
    const { length } = word.replace(STYLE_CODE, '');
    const line = lines.at(-1);
    if (line && used + 1 + length <= width) {
      line.push(word);
      used += 1 + length;
    } else {
      lines.push([word]);
      used = length + (line ? indent : 0);
    }
  }
  return lines.map((words) => words.join(' '));
}
