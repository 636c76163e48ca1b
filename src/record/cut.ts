/** The key under which an object says how many of its keys were left out. */
export const MORE_KEY = '…';

const MARK = /…\[(\d+) more\]$/;
const LONGEST_MARK = 32;

/** Stands where `count` characters, elements or keys were left out. */
export function moreMark(count: number): string {
  return `…[${count} more]`;
}

/** Text without its closing mark, and the count that the mark gave. */
export function splitMark(text: string): [kept: string, more: number] {
  const mark = MARK.exec(text.slice(-LONGEST_MARK));
  return mark ? [text.slice(0, -mark[0].length), Number(mark[1])] : [text, 0];
}

/** `length`, or one less if a cut there would split a surrogate pair. */
export function cutPoint(text: string, length: number): number {
  return (text.charCodeAt(length - 1) & 0xfc00) === 0xd800 ? length - 1 : length;
}
