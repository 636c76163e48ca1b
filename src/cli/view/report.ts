import type { Line } from './analysis/invocation.ts';
import { counted, localTime } from './analysis/units.ts';
import { isFiltering } from './filter.ts';
import { type Item, isErrorLevel, type Note } from './item.ts';
import type { Options } from './options.ts';

const MAX_NOTES = 10;
const MAX_NAMES = 10;

/** What a presenter tells the report. */
export interface Tally {
  readonly note: Note;
  /** A record, an invocation or a line of the host has passed the filter. */
  matched(): void;
  /** These lines were left out. Those that are not records are counted, since a filter may have been unable to judge them. */
  hid(lines: readonly Line[]): void;
}

/** Collects what the user should know beside the output itself. */
export interface Report extends Tally {
  count(item: Item, source: string): void;
  remarks(): string[];
}

/** A report that stays empty when all went well. */
export function report({ filter, files, group, json, top, html }: Options): Report {
  const notes = new Set<string>();
  const functions = new Set<string>();
  const loggers = new Set<string>();
  const hidden = { lines: 0, errors: 0 };
  const times = { first: Number.POSITIVE_INFINITY, last: 0 };
  let records = 0;
  let anyMatch = false;
  let unreadable = 0;
  let firstUnreadable = '';

  function count(item: Item, source: string): void {
    if (item.kind === 'unreadable') {
      if (!item.continued) unreadable++;
      firstUnreadable ||= `line ${item.line} of ${source}`;
      return;
    }
    const subject = item.kind === 'record' ? item.record : item.subject;
    if (item.kind === 'record') records++;
    if (anyMatch || !subject) return;
    if (subject.function_name && functions.size < MAX_NAMES) functions.add(subject.function_name);
    if (loggers.size < MAX_NAMES) loggers.add(subject.logger);
    const time = (filter.since || filter.until) && Date.parse(subject.timestamp);
    if (time) [times.first, times.last] = [Math.min(times.first, time), Math.max(times.last, time)];
  }

  function remarks(): string[] {
    const lines = [...notes];
    if (unreadable > 0) {
      const where = unreadable > 1 ? `the first at ${firstUnreadable}` : `at ${firstUnreadable}`;
      lines.push(`${counted(unreadable, 'unreadable record')} ${json || top ? 'left out' : 'shown raw'}, ${where}.`);
    } else if (
      records === 0 &&
      !anyMatch &&
      (files.length > 0 || group || json || top || html || isFiltering(filter))
    ) {
      lines.push("No records found. Records must be JSON (format: 'json'), and an export needs its message column.");
    }
    if (records > 0 && !anyMatch) {
      const hints = [
        filter.functions && functions.size > 0 && ` Functions seen: ${[...functions].join(', ')}.`,
        filter.loggers && ` Loggers seen: ${[...loggers].join(', ')}.`,
        times.last > 0 && ` The input runs from ${localTime(times.first)} to ${localTime(times.last)}.`,
      ];
      lines.push(`Nothing matches the filter among ${counted(records, 'record')}.${hints.filter(Boolean).join('')}`);
    }
    if (hidden.lines > 0) {
      const errors = hidden.errors > 0 ? `, including ${counted(hidden.errors, 'line')} of errors` : '';
      lines.push(
        `${isFiltering(filter) ? 'The filter hid' : 'Left out'} ${counted(hidden.lines, 'other line')}${errors}.`,
      );
    }
    return lines;
  }

  return {
    count,
    remarks,
    note(text) {
      if (notes.size < MAX_NOTES) notes.add(text);
    },
    matched() {
      anyMatch = true;
    },
    hid(lines) {
      for (const { origin, level, record } of lines) {
        if (origin !== 'console' || record.message === '') continue;
        const { length } = record.message.split('\n');
        hidden.lines += length;
        if (isErrorLevel(level)) hidden.errors += length;
      }
    },
  };
}
