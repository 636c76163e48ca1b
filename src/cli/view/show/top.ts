import { type Painter, printable } from '../../../record/color.ts';
import { wrap } from '../../wrap.ts';
import type { Story } from '../analysis/invocation.ts';
import { type Row, ranking, type Table } from '../analysis/ranking.ts';
import { fieldTopic, TOPICS } from '../analysis/topics.ts';
import { counted } from '../analysis/units.ts';
import { isCounted, passes, passesRow } from '../filter.ts';
import type { Stage } from '../line.ts';
import type { Options } from '../options.ts';
import { columnsOf, TIMES } from './cells.ts';
import type { Screen } from './flat.ts';

const MAX_ROWS = { errors: 100, others: 20 };
const MAX_FIELD_NAMES = 20;

/** Counts what the same command would print without `--top`, and prints the table at the end. */
export function topPrinter({ top = '', group, json }: Options, screen: Screen): Stage<Story> {
  const { filter, paint, columns, report, print } = screen;
  const named = Object.entries(TOPICS).find(([name]) => name === top)?.[1];
  const topic = named ?? fieldTopic(top);
  const counts = ranking(topic);
  const fieldNames = new Set<string>();

  function add(story: Story): void {
    if (story.lines[0]?.origin === 'unreadable' || !isCounted(filter, story)) return;
    if (story.isEarly)
      report.note(
        'The input is too large to hold at once, so an invocation whose lines lie far apart may count twice.',
      );
    const lines = story.lines.filter(
      (line) =>
        topic.needsAllLines || (group ? passesRow(filter, line.level, line.record.logger) : passes(filter, line)),
    );
    if (lines.length === 0) return;
    report.matched();
    counts.add({ ...story, lines });
    for (const { record } of named ? [] : lines) {
      for (const name in record.extra) if (fieldNames.size < MAX_FIELD_NAMES) fieldNames.add(name.slice(0, 60));
    }
  }

  function end(): void {
    const table = counts.table();
    const limit = json ? Infinity : top === 'errors' ? MAX_ROWS.errors : MAX_ROWS.others;
    const all = table.rows.filter((row) => row.at_least_ms !== 0);
    const rows = all.slice(0, limit);
    const fields = fieldNames.size > 0 ? ` Fields seen: ${[...fieldNames].join(', ')}.` : '';
    if (rows.length === 0)
      report.note(named ? `--top ${top} found nothing to list.` : `No record has a field "${top}".${fields}`);
    if (all.length > limit) report.note(`${counted(all.length - limit, 'more row')} not shown. --json prints them.`);
    if (rows[0]?.invocation && !json)
      report.note(`To open one: --group --invocation ${String(rows[0].invocation).slice(0, 8)}`);
    for (const note of table.notes) report.note(note);
    for (const text of json ? rows.map(toJson) : formatTable({ ...table, rows }, paint, columns())) print(text);
  }

  return { add, flush: (isEnd) => isEnd && end() };
}

function toJson({ key: _key, ...row }: Row): string {
  const tidy = (name: string, value: unknown) =>
    typeof value !== 'number'
      ? value
      : TIMES.includes(name)
        ? new Date(value).toJSON()
        : Number(value.toFixed(name === 'share' ? 4 : 1));
  return printable(JSON.stringify(row, tidy));
}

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
