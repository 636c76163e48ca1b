import { clockTime, formatTag, INDENT, type Painter, printable } from '../../../record/color.ts';
import type { LogRecord } from '../../../record/record.ts';
import type { Story } from '../analysis/invocation.ts';
import { type Filter, isFiltering, passes, passesRow } from '../filter.ts';
import { isErrorLevel, type Line, type Stage } from '../line.ts';
import type { Report } from '../report.ts';
import { recordParts } from './record-parts.ts';

const UP_TO_SECONDS = '2026-01-15T10:30:00'.length;
const IN_UTC = /^.{17}\d\d\.\d+Z$/;
const TIME_PREFIX = /^\[\d{4}-[^\]]*\]/;

/** What every kind of output needs. */
export interface Screen {
  readonly filter: Filter;
  readonly paint: Painter;
  readonly columns: () => number;
  readonly report: Report;
  print(line: string): void;
}

/** Prints each line as it arrives. */
export function flatPrinter({ filter, paint, report, print }: Screen): Stage<Story> {
  const filters = isFiltering(filter);
  const clock = cachedClock();

  function show(line: Line): void {
    const { record, origin, level, text = '' } = line;
    // Whether an unreadable line would match a filter cannot be known, so it is always shown.
    if (origin === 'unreadable') {
      for (const each of text.split('\n')) print(`${paint('magenta', '(unreadable)')} ${printable(each)}`);
    } else if (filters && !passes(filter, line)) report.hid([line]);
    else {
      if (filters || level || record.invocation_id) report.matched();
      if (origin !== 'console') print(formatRecord(record, clock(record.timestamp), paint));
      else for (const each of text.split('\n')) print(formatText(each, line, paint));
    }
  }
  return { add: ({ lines }) => lines.forEach(show), flush() {} };
}

/** Prints a line of JSON for each record, and for each other line that tells something or that `--grep` finds. */
export function jsonPrinter({ filter, report, print }: Screen): Stage<Story> {
  function add({ invocation, lines }: Story): void {
    for (const line of lines) {
      const { level, record, origin, isHeading } = line;
      if (origin === 'unreadable' || (isHeading && !invocation)) continue;
      const tells = level || record.invocation_id || filter.grep;
      if (invocation ? passesRow(filter, level, record.logger) : tells && passes(filter, line)) {
        report.matched();
        // The escapes of `printable` are those of JSON.
        print(printable(JSON.stringify(record)));
      } else report.hid([line]);
    }
  }
  return { add, flush() {} };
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

function formatText(raw: string, { level, event }: Line, paint: Painter): string {
  // Core Tools lays out its list of functions with tabs, which are harmless.
  const text = raw.split('\t').map(printable).join('\t');
  if (isErrorLevel(level)) return paint('red', text);
  if (level === 'WARNING') return paint('yellow', text);
  return event ? paint('dim', text) : text.replace(TIME_PREFIX, (prefix) => paint('dim', prefix));
}
