import { isFiltering } from './filter.ts';
import type { Item, Note } from './item.ts';
import type { Options } from './options.ts';
import { counted } from './show/units.ts';

const MAX_NOTES = 10;
const MAX_NAMES = 10;

/** What a presenter tells the report. */
export interface Tally {
  readonly note: Note;
  /** A record, a block or a line of the host has passed the filter. */
  matched(): void;
  /** The filter has hidden this many lines that are not records, of which `errors` report an error. */
  hid(lines: number, errors: number): void;
}

/** Collects what the user should know beside the output itself. */
export interface Report extends Tally {
  count(item: Item, source: string): void;
  remarks(): string[];
}

/** A report that stays empty when all went well. */
export function report({ filter, files, group }: Options): Report {
  const notes = new Set<string>();
  const functions = new Set<string>();
  const loggers = new Set<string>();
  const hidden = { lines: 0, errors: 0 };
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
    if (subject?.function_name && functions.size < MAX_NAMES) functions.add(subject.function_name);
    if (subject && loggers.size < MAX_NAMES) loggers.add(subject.logger);
  }

  function remarks(): string[] {
    const lines = [...notes];
    if (unreadable > 0) {
      const where = unreadable > 1 ? `the first at ${firstUnreadable}` : `at ${firstUnreadable}`;
      lines.push(`${counted(unreadable, 'unreadable record')} shown raw, ${where}.`);
    } else if (records === 0 && !anyMatch && (files.length > 0 || group || isFiltering(filter))) {
      lines.push("No records found. Records must be JSON (format: 'json'), and an export needs its message column.");
    }
    if (records > 0 && !anyMatch) {
      const seen = (what: string, names: Set<string>) =>
        names.size > 0 ? ` ${what} seen: ${[...names].join(', ')}.` : '';
      const hints =
        (filter.functions ? seen('Functions', functions) : '') + (filter.loggers ? seen('Loggers', loggers) : '');
      lines.push(`Nothing matches the filter among ${counted(records, 'record')}.${hints}`);
    }
    if (hidden.lines > 0) {
      const errors = hidden.errors > 0 ? `, including ${counted(hidden.errors, 'line')} of errors` : '';
      lines.push(`The filter hid ${counted(hidden.lines, 'other line')}${errors}.`);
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
    hid(lines, errors) {
      hidden.lines += lines;
      hidden.errors += errors;
    },
  };
}
