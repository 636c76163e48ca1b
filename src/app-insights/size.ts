import { cutPoint, moreMark, splitMark } from '../record/cut.ts';

/** Room for the mark of a cut. */
export const MARK_BYTES = 32;

/** The bytes that a value takes as JSON. */
export function jsonBytes(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

/** The text, or its start and a mark that says how much is missing, within `limit` as `measure` counts it. */
export function cutText(marked: string, limit: number, measure = (text: string): number => text.length): string {
  if (measure(marked) <= limit) return marked;
  const [text, alreadyCut] = splitMark(marked);
  const room = Math.max(0, limit - MARK_BYTES);
  let length = Math.min(text.length, room);
  for (let size = measure(text.slice(0, length)); length > 0 && size > room; size = measure(text.slice(0, length))) {
    length = Math.floor((length * room) / size);
  }
  length = cutPoint(text, length);
  return text.slice(0, length) + moreMark(text.length - length + alreadyCut);
}

/** Whether the text takes no more than `limit` bytes. No UTF-16 unit takes more than three, so most needs no measuring. */
export function fitsBytes(text: string, limit: number): boolean {
  return text.length * 3 <= limit || Buffer.byteLength(text) <= limit;
}
