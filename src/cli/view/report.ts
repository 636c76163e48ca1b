import type { Entry, Note } from './entry.ts';
import { isFiltering, passesInvocation, passesLevel } from './filter.ts';
import type { Options } from './options.ts';
import { counted } from './show/units.ts';

const MAX_NOTES = 10;
const MAX_NAMES = 10;

/** Collects what the user should know beside the output itself. */
export interface Report {
  readonly note: Note;
  count(entry: Entry, source: string): void;
  remarks(): string[];
}

/** A report that stays empty when all went well. */
export function report({ filter, files, group }: Options): Report {
  const notes = new Set<string>();
  const functions = new Set<string>();
  let records = 0;
  let matches = 0;
  let unreadable = 0;
  let firstUnreadable = '';

  function count(entry: Entry, source: string): void {
    if (entry.kind === 'record') {
      const { level, function_name: name, invocation_id: id } = entry.record;
      records++;
      if (passesLevel(filter, level) && passesInvocation(filter, name, id)) matches++;
      if (name && functions.size < MAX_NAMES) functions.add(name);
    } else if (entry.kind === 'unreadable' && !entry.continued) {
      unreadable++;
      firstUnreadable ||= `line ${entry.line} of ${source}`;
    }
  }

  function remarks(): string[] {
    const lines = [...notes];
    if (unreadable > 0) {
      const where = unreadable > 1 ? `the first at ${firstUnreadable}` : `at ${firstUnreadable}`;
      lines.push(`${counted(unreadable, 'unreadable record')} shown raw, ${where}.`);
    } else if (records === 0 && (files.length > 0 || group || isFiltering(filter))) {
      lines.push("No records found. Records must be JSON (format: 'json'), and an export needs its message column.");
    }
    if (records > 0 && matches === 0) {
      const names = filter.functions && functions.size > 0 ? ` Functions seen: ${[...functions].join(', ')}.` : '';
      lines.push(`Nothing matches the filter among ${counted(records, 'record')}.${names}`);
    }
    return lines;
  }

  const note: Note = (text) => {
    if (notes.size < MAX_NOTES) notes.add(text);
  };
  return { note, count, remarks };
}
