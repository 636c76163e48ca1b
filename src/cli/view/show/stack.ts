import { formatStackLine, type Painter, printable } from '../../../record/color.ts';
import { ownerOf } from '../analysis/errors.ts';

const MAX_OWNERS = 3;

/** The lines of an exception. A run of frames that are not the app's own is folded into one line. */
export function formatStack(text: string, paint: Painter): string[] {
  return foldFrames(text.split(/\r?\n/), paint, (line) => formatStackLine(line, paint));
}

/** Formats each line with `format`, except that two or more foreign frames in a row become one line that counts them. */
export function foldFrames(lines: readonly string[], paint: Painter, format: (line: string) => string): string[] {
  const owners = lines.map(ownerOf);
  const shown: string[] = [];
  for (let start = 0; start < lines.length; ) {
    let end = start;
    while (owners[end]) end++;
    const line = lines[start] ?? '';
    if (end - start < 2) shown.push(format(line));
    else {
      const names = [...new Set(owners.slice(start, end))];
      const listed = names.slice(0, MAX_OWNERS).join(', ') + (names.length > MAX_OWNERS ? ' and others' : '');
      shown.push(paint('dim', printable(`${/^\s*/.exec(line)?.[0]}… ${end - start} frames in ${listed}`)));
    }
    start = Math.max(end, start + 1);
  }
  return shown;
}
