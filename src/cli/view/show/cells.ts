import { printable, type Style } from '../../../record/color.ts';
import type { Row, Table } from '../analysis/ranking.ts';
import { duration, localTime, size } from '../analysis/units.ts';
import { SHORT_ID_LENGTH } from '../line.ts';

/** The values that are moments. */
export const TIMES = ['start', 'first', 'last'];
const ALERTS: Record<string, Style> = { failed: 'red', errors: 'red', warnings: 'yellow', missing: 'yellow' };

/** A value of a table, ready to be shown. */
interface Cell {
  readonly text: string;
  readonly style?: Style;
}

/** A table's columns as the terminal and the page show them. Times have their date only if there is more than one. */
export function columnsOf({ columns, rows }: Table): { heading: string; isNumber: boolean; cell(row: Row): Cell }[] {
  const days = new Set(
    rows.flatMap((row) => TIMES.flatMap((name) => (row[name] ? new Date(row[name]).toDateString() : []))),
  );

  function text(name: string, row: Row): string {
    const value = row[name];
    if (name === 'duration_ms' && row.at_least_ms) return `≥ ${duration(Number(row.at_least_ms))}`;
    if (typeof value !== 'number')
      return printable(name === 'invocation' ? (value?.slice(0, SHORT_ID_LENGTH) ?? '-') : (value ?? '-'));
    if (TIMES.includes(name)) return localTime(value).slice(days.size > 1 ? 5 : 11, 19);
    if (name === 'share') return `${(value * 100).toFixed(1)}%`;
    return name.endsWith('_ms') ? duration(value) : name === 'bytes' ? size(value) : String(value);
  }

  return columns.map((name) => ({
    heading: name.replace(/_ms$/, '').replace('time_went', 'where the time went'),
    isNumber: name.endsWith('_ms') || (!TIMES.includes(name) && typeof rows[0]?.[name] === 'number'),
    cell(row) {
      const isQuiet = row[name] === 0 || name === 'invocation' || TIMES.includes(name);
      return {
        text: text(name, row),
        style: isQuiet ? 'dim' : name === 'outcome' ? ALERTS[row[name] ?? ''] : ALERTS[name],
      };
    },
  }));
}
