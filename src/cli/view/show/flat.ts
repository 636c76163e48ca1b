import { clockTime, formatTag, INDENT, type Painter, printable } from '../../../record/color.ts';
import type { LogRecord } from '../../../record/record.ts';
import { type Entry, isErrorLevel, type Presenter, type TextEntry } from '../entry.ts';
import { type Filter, isFiltering, passesAll } from '../filter.ts';
import type { Tally } from '../report.ts';
import { levelForFilter } from './invocation.ts';
import { recordParts } from './record-parts.ts';

const TIME_PREFIX = /^\[\d{4}-[^\]]*\]/;

/** Prints each entry as it arrives. */
export function flatPresenter(filter: Filter, paint: Painter, tally: Tally): Presenter {
  const filters = isFiltering(filter);

  function add(entry: Entry): string[] {
    // Whether it would match a filter cannot be known, so it is always shown.
    if (entry.kind === 'unreadable') {
      return entry.text.split('\n').map((line) => `${paint('magenta', '(unreadable)')} ${printable(line)}`);
    }
    if (entry.kind === 'record') {
      if (filters && !passesAll(filter, { ...entry.record, level: levelForFilter(entry) }, entry.record)) return [];
      tally.matched();
      return [formatRecord(entry.record, paint)];
    }
    const { subject, text } = entry;
    const passes = subject ? passesAll(filter, subject) : !filters;
    if (passes && subject) tally.matched();
    if (!passes && text.trim() !== '') tally.hid(1, isErrorLevel(subject?.level) ? 1 : 0);
    return passes ? [formatText(entry, paint)] : [];
  }
  return { add, tick: () => [], end: () => [] };
}

function formatRecord(record: LogRecord, paint: Painter): string {
  const { head, fields, flags, below } = recordParts(record, paint);
  const tag = formatTag(record, paint);
  const line = [paint('dim', clockTime(record.timestamp)), head, ...fields, ...flags].join(' ');
  return [tag ? `${line} ${tag}` : line, ...below].join(`\n${INDENT}`);
}

function formatText({ text: raw, subject, event }: TextEntry, paint: Painter): string {
  // Core Tools lays out its list of functions with tabs, which are harmless.
  const text = raw.split('\t').map(printable).join('\t');
  if (isErrorLevel(subject?.level)) return paint('red', text);
  if (subject?.level === 'WARNING') return paint('yellow', text);
  return event ? paint('dim', text) : text.replace(TIME_PREFIX, (prefix) => paint('dim', prefix));
}
