import { clockTime, formatTag, INDENT, type Painter, printable } from '../../../record/color.ts';
import type { LogRecord } from '../../../record/record.ts';
import type { Gathered } from '../analysis/gather.ts';
import { toLine } from '../analysis/lines.ts';
import { type Filter, isFiltering, passes, passesRow } from '../filter.ts';
import { type Item, isErrorLevel, type TextItem } from '../item.ts';
import type { Tally } from '../report.ts';
import { recordParts } from './record-parts.ts';

const UP_TO_SECONDS = '2026-01-15T10:30:00'.length;
const IN_UTC = /^.{17}\d\d\.\d+Z$/;
const TIME_PREFIX = /^\[\d{4}-[^\]]*\]/;

/** What every kind of output needs. */
export interface Screen {
  readonly filter: Filter;
  readonly paint: Painter;
  readonly columns: () => number;
  readonly tally: Tally;
}

/** The last stage, which gives the lines to print. */
export interface Printer<Part> {
  add(part: Part): Iterable<string>;
  tick?(): Iterable<string>;
  end?(): Iterable<string>;
}

/** Prints each item as it arrives. */
export function flatPrinter({ filter, paint, tally }: Screen): Printer<Item> {
  const filters = isFiltering(filter);
  const clock = cachedClock();

  function add(item: Item): string[] {
    // Whether it would match a filter cannot be known, so it is always shown.
    if (item.kind === 'unreadable') {
      return item.text.split('\n').map((line) => `${paint('magenta', '(unreadable)')} ${printable(line)}`);
    }
    const line = filters ? toLine(item) : undefined;
    if (line && !passes(filter, line)) {
      tally.hid([line]);
      return [];
    }
    if (filters || item.kind === 'record' || item.subject) tally.matched();
    if (item.kind === 'record') return [formatRecord(item.record, clock(item.record.timestamp), paint)];
    return item.text.split('\n').map((text) => formatText({ ...item, text }, paint));
  }
  return { add };
}

/** Prints a line of JSON for each record, and for each other line that tells something or that `--grep` finds. */
export function jsonPrinter({ filter, tally }: Screen): Printer<Gathered | Item> {
  function add(part: Gathered | Item): string[] {
    if ('kind' in part && (part.kind === 'unreadable' || (part.kind === 'text' && part.isHeading))) return [];
    return ('kind' in part ? [toLine(part)] : part.lines).flatMap((line) => {
      const { level, record } = line;
      const isShown =
        'kind' in part
          ? (level || record.invocation_id || filter.grep) && passes(filter, line)
          : passesRow(filter, level, record.logger);
      if (isShown) tally.matched();
      else tally.hid([line]);
      // The escapes of `printable` are those of JSON.
      return isShown ? printable(JSON.stringify(record)) : [];
    });
  }
  return { add };
}

/** Working out the local time is slow, and in a long log most records share their second with the one before. */
function cachedClock(): (timestamp: string) => string {
  let last = { second: '', time: '' };
  return (timestamp) => {
    if (!IN_UTC.test(timestamp)) return clockTime(timestamp);
    const second = timestamp.slice(0, UP_TO_SECONDS);
    if (second !== last.second) last = { second, time: clockTime(timestamp) };
    return last.time;
  };
}

function formatRecord(record: LogRecord, time: string, paint: Painter): string {
  const { head, fields, flags, below } = recordParts(record, paint);
  const tag = formatTag(record, paint);
  const line = [paint('dim', time), head, ...fields, ...flags].join(' ');
  return [tag ? `${line} ${tag}` : line, ...below].join(`\n${INDENT}`);
}

function formatText({ text: raw, subject, event }: TextItem, paint: Painter): string {
  // Core Tools lays out its list of functions with tabs, which are harmless.
  const text = raw.split('\t').map(printable).join('\t');
  if (isErrorLevel(subject?.level)) return paint('red', text);
  if (subject?.level === 'WARNING') return paint('yellow', text);
  return event ? paint('dim', text) : text.replace(TIME_PREFIX, (prefix) => paint('dim', prefix));
}
