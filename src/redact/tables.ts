// `console.table` prints its keys far from their values, so a table is read whole, before the text is taken apart.
import { NO_KEY } from './keys.ts';
import { judgeMember } from './neighbours.ts';
import type { Judges } from './rule.ts';
import { eachMatch, type Span } from './span.ts';
import { hides } from './values.ts';

const ROWS = /(?<=┐\r?\n)(?: *[│├].*\r?\n)+/g;
const CELL = /(?<=│)[^│\n]*(?=│)/g;

/** The cells that hold secrets. A row is judged as an object, with the headings as its keys. */
export function findInTables(text: string, { judge }: Judges): Span[] {
  const spans: Span[] = [];
  if (!text.includes('┌')) return spans;
  eachMatch(ROWS, text, (table) => {
    const [headings = [], ...rows] = [...table[0].matchAll(/│.*/g)].map((row) =>
      cellsOf(row[0], table.index + row.index),
    );
    for (const cells of rows) {
      const object = Object.fromEntries(cells.map(({ value }, column) => [headings[column]?.value, value]));
      for (const [column, { value, start }] of cells.entries()) {
        // The row's index, or a Map's key beside it, names the cells after it too.
        const keys = cells.slice(0, Math.min(column, 2)).map((label) => judge(label.value));
        keys.push(judgeMember(judge, object, headings[column]?.value ?? '', NO_KEY));
        if (keys.some((key) => hides(key, value))) spans.push({ start, end: start + value.length });
      }
    }
  });
  return spans;
}

function cellsOf(row: string, rowStart: number): { value: string; start: number }[] {
  return [...row.matchAll(CELL)].map(({ 0: written, index }) => {
    const value = written.trim().replace(/^'(.*)'$/, '$1');
    return { value, start: rowStart + index + written.indexOf(value) };
  });
}
