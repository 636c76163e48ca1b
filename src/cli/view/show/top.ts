import { printable } from '../../../record/color.ts';
import type { Gathered } from '../analysis/gather.ts';
import type { Story } from '../analysis/invocation.ts';
import { toLine } from '../analysis/lines.ts';
import { type Row, ranking } from '../analysis/ranking.ts';
import { fieldTopic, TOPICS } from '../analysis/topics.ts';
import { counted } from '../analysis/units.ts';
import { type Filter, hasRows, passes, passesRow } from '../filter.ts';
import type { Item } from '../item.ts';
import type { Options } from '../options.ts';
import { TIMES } from './cells.ts';
import type { Printer, Screen } from './flat.ts';
import { formatTable } from './table.ts';

const MAX_ROWS = { errors: 100, others: 20 };
const MAX_FIELD_NAMES = 20;

/** A gathered invocation as it is, and any other item as a story of one line if it passes the filter. */
export function toStory(part: Gathered | Item, filter: Filter): Story | undefined {
  if (!('kind' in part)) return hasRows(filter, part) ? part : undefined;
  const line = toLine(part);
  const isEmpty = part.kind === 'text' && (part.isHeading || line.record.message === '');
  return !isEmpty && passes(filter, line) ? { lines: [line] } : undefined;
}

/** Counts what the same command would print without `--top`, and prints the table at the end. */
export function topPrinter({ top = '', group, json }: Options, screen: Screen): Printer<Gathered | Item> {
  const { filter, paint, columns, tally } = screen;
  const named = Object.entries(TOPICS).find(([name]) => name === top)?.[1];
  const topic = named ?? fieldTopic(top);
  const counts = ranking(topic);
  const fieldNames = new Set<string>();

  function add(part: Gathered | Item): string[] {
    const story = 'kind' in part && part.kind === 'unreadable' ? undefined : toStory(part, filter);
    if ('isEarly' in part && part.isEarly)
      tally.note('The input is too large to hold at once, so an invocation whose lines lie far apart may count twice.');
    const lines = story?.lines.filter(
      (line) =>
        topic.needsAllLines || (group ? passesRow(filter, line.level, line.record.logger) : passes(filter, line)),
    );
    if (!story || !lines?.length) return [];
    tally.matched();
    counts.add({ ...story, lines });
    for (const { record } of named ? [] : lines) {
      for (const name in record.extra) if (fieldNames.size < MAX_FIELD_NAMES) fieldNames.add(name.slice(0, 60));
    }
    return [];
  }

  function end(): string[] {
    const table = counts.table();
    const limit = json ? Infinity : top === 'errors' ? MAX_ROWS.errors : MAX_ROWS.others;
    const all = table.rows.filter((row) => row.at_least_ms !== 0);
    const rows = all.slice(0, limit);
    const fields = fieldNames.size > 0 ? ` Fields seen: ${[...fieldNames].join(', ')}.` : '';
    if (rows.length === 0)
      tally.note(named ? `--top ${top} found nothing to list.` : `No record has a field "${top}".${fields}`);
    if (all.length > limit) tally.note(`${counted(all.length - limit, 'more row')} not shown. --json prints them.`);
    if (rows[0]?.invocation && !json)
      tally.note(`To open one: --group --invocation ${String(rows[0].invocation).slice(0, 8)}`);
    for (const note of table.notes) tally.note(note);
    return json ? rows.map(toJson) : formatTable({ ...table, rows }, paint, columns());
  }

  return { add, end };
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
