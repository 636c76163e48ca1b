import { counted, localTime } from './analysis/units.ts';
import { chooses, isFiltering } from './filter.ts';
import { isErrorLevel, type Line } from './line.ts';
import type { Options } from './options.ts';

const MAX_NOTES = 10;
const MAX_NAMES = 10;

/** What the user should know beside the output itself. */
export type Report = ReturnType<typeof newReport>;

/** A report that stays empty when all went well. */
export function newReport({ filter, files, group, json, top, html }: Options) {
  const notes = new Set<string>();
  const functions = new Set<string>();
  const loggers = new Set<string>();
  const hidden = { lines: 0, errors: 0 };
  const times = { first: Number.POSITIVE_INFINITY, last: 0 };
  const expectsRecords = files.length > 0 || group || json || top || html || isFiltering(filter);
  let records = 0;
  let anyMatch = false;
  let unreadable = 0;
  let firstUnreadable = '';

  /** Takes in each line that is read. */
  function count({ record, origin, level, number, continues }: Line, source: string): void {
    if (origin === 'unreadable') {
      if (!continues) unreadable++;
      firstUnreadable ||= `line ${number} of ${source}`;
      return;
    }
    if (origin !== 'console') records++;
    if (anyMatch || !level) return;
    if (record.function_name && functions.size < MAX_NAMES) functions.add(record.function_name);
    if (loggers.size < MAX_NAMES) loggers.add(record.logger);
    const time = (filter.since || filter.until) && Date.parse(record.timestamp);
    if (time) [times.first, times.last] = [Math.min(times.first, time), Math.max(times.last, time)];
  }

  function remarks(): string[] {
    const lines = [...notes];
    if (unreadable > 0) {
      const where = unreadable > 1 ? `the first at ${firstUnreadable}` : `at ${firstUnreadable}`;
      lines.push(`${counted(unreadable, 'unreadable record')} ${json || top ? 'left out' : 'shown raw'}, ${where}.`);
    } else if (records === 0 && !anyMatch && expectsRecords) {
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
      const verb = isFiltering(filter) ? 'The filter hid' : 'Left out';
      lines.push(`${verb} ${counted(hidden.lines, 'other line')}${errors}.`);
    }
    return lines;
  }

  return {
    count,
    remarks,
    note(text: string) {
      if (notes.size < MAX_NOTES) notes.add(text);
    },
    /** A record, an invocation or a line of the host has passed the filter. */
    matched() {
      anyMatch = true;
    },
    /** These lines were left out. Those that are not records are counted, since a filter may have been unable to judge them. */
    hid(lines: readonly Line[]) {
      for (const line of lines) {
        const { origin, level, record } = line;
        if (origin !== 'console' || record.message === '') continue;
        // A text or a time is something that such a line can be judged by.
        const { grep, since, until } = filter;
        if (!chooses(record.timestamp ? { grep, since, until } : { grep }, { lines: [line] })) continue;
        const { length } = record.message.split('\n');
        hidden.lines += length;
        if (isErrorLevel(level)) hidden.errors += length;
      }
    },
  };
}
