import { type Painter, printable } from '../../../record/color.ts';
import { wrap } from '../../wrap.ts';
import type { Table } from '../analysis/ranking.ts';
import { columnsOf } from './cells.ts';

/** A table in columns. If the last is text, it wraps to `width`, with the row's detail under it. */
export function formatTable(table: Table, paint: Painter, width: number): string[] {
  if (table.rows.length === 0) return [];
  let indent = 0;
  const columns = columnsOf(table).map(({ heading, isNumber, cell }, index, { length }) => {
    const cells = [{ text: heading, style: 'bold' as const }, ...table.rows.map(cell)];
    const room = index === length - 1 && !isNumber ? 0 : Math.max(...cells.map(({ text }) => text.length));
    if (index < length - 1) indent += room + 2;
    return cells.map(({ text, style }) => {
      const padded = isNumber ? text.padStart(room) : text.padEnd(room);
      return style ? paint(style, padded) : padded;
    });
  });
  return [undefined, ...table.rows].flatMap((row, index) => {
    const cells = columns.map((column) => column[index] ?? '');
    const [first, ...more] = wrap(cells.pop() ?? '', width - indent, 0);
    const detail = row?.detail
      ? wrap(printable(String(row.detail)), width - indent, 0).map((line) => paint('dim', line))
      : [];
    return [[...cells, first].join('  ').trimEnd(), ...[...more, ...detail].map((line) => ' '.repeat(indent) + line)];
  });
}
