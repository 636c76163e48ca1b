import { clockTime, formatTag, INDENT, type Painter, printable } from '../../../record/color.ts';
import type { LogRecord } from '../../../record/record.ts';
import { type Filter, isFiltering, passesAll } from '../filter.ts';
import { type Item, isErrorLevel, type Presenter, type TextItem } from '../item.ts';
import type { Tally } from '../report.ts';
import { levelForFilter } from './invocation.ts';
import { recordParts } from './record-parts.ts';

const UP_TO_SECONDS = '2026-01-15T10:30:00'.length;
const IN_UTC = /^.{17}\d\d\.\d+Z$/;
const TIME_PREFIX = /^\[\d{4}-[^\]]*\]/;

/** Prints each item as it arrives. */
export function flatPresenter(filter: Filter, paint: Painter, tally: Tally): Presenter {
  const filters = isFiltering(filter);
  const clock = cachedClock();

  function add(item: Item): string[] {
    // Whether it would match a filter cannot be known, so it is always shown.
    if (item.kind === 'unreadable') {
      return item.text.split('\n').map((line) => `${paint('magenta', '(unreadable)')} ${printable(line)}`);
    }
    if (item.kind === 'record') {
      if (filters && !passesAll(filter, { ...item.record, level: levelForFilter(item) }, item.record)) return [];
      tally.matched();
      return [formatRecord(item.record, clock(item.record.timestamp), paint)];
    }
    const { subject, text } = item;
    const passes = subject ? passesAll(filter, subject) : !filters;
    if (passes && subject) tally.matched();
    if (!passes && text.trim() !== '') tally.hid(1, isErrorLevel(subject?.level) ? 1 : 0);
    return passes ? [formatText(item, paint)] : [];
  }
  return { add, tick: () => [], end: () => [] };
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
