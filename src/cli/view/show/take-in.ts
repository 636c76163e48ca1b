import { formatErrorFacts, formatFields, formatFlags, type Painter } from '../../../record/color.ts';
import type { HostEvent, RecordEntry, Subject, TextEntry } from '../entry.ts';
import { type Filter, passesRow } from '../filter.ts';
import type { Block } from './block.ts';
import { isSummary, learnFromHost, learnFromRecord, levelForFilter } from './invocation.ts';
import { recordParts } from './record-parts.ts';
import { pack } from './rows.ts';

/** The memory that a row takes beside its text, counted in characters. */
const ROW_COST = 120;
/** The reasons of one block are compared with each other, so their number has a bound. */
const MAX_REASONS = 100;
const HAS_FRACTION = /:\d\d:\d\d[.,]\d/;

/** Adds a record or a line of the host to its invocation's block, and returns by how much the block grew. */
export function takeIn(
  block: Block,
  entry: RecordEntry | TextEntry,
  subject: Subject,
  filter: Filter,
  paint: Painter,
): number {
  if (entry.event) return takeEvent(block, entry, subject, entry.event);
  return entry.kind === 'record' ? takeRecord(block, entry, filter, paint) : 0;
}

function takeEvent(block: Block, entry: RecordEntry | TextEntry, subject: Subject, event: HostEvent): number {
  const { invocation, reasons } = block;
  const text = event.reason ?? '';
  const continues = entry.kind === 'text' && entry.continues;
  const last = continues ? reasons.findLast(({ logger }) => logger === 'host') : undefined;
  // A time in whole seconds would put a failure before the records that led to it, so it stays off the timeline.
  const stated = Date.parse(subject.timestamp);
  const time = HAS_FRACTION.test(entry.writtenTime ?? '') ? stated : Number.NaN;
  if (!Number.isNaN(stated)) invocation.roughStart = Math.min(invocation.roughStart ?? stated, stated);
  invocation.writtenTime ||= entry.writtenTime;
  invocation.functionName ??= subject.function_name ?? undefined;
  if (!continues) learnFromHost(invocation, event, time);
  if (event.type === 'started' || event.type === 'succeeded') return 0;
  if (last) last.text += `\n${text}`;
  else if (reasons.length < MAX_REASONS) {
    reasons.push({ time, logger: 'host', text, facts: [] });
  }
  return ROW_COST + text.length;
}

function takeRecord({ invocation, rows, reasons }: Block, entry: RecordEntry, filter: Filter, paint: Painter): number {
  const time = Date.parse(entry.record.timestamp);
  const record = learnFromRecord(invocation, entry.record, time);
  const passes = passesRow(filter, { level: levelForFilter(entry), logger: record.logger });
  const { seq, level, exception, thread_id } = record;

  if (isSummary(record)) {
    const text = pack({
      head: '',
      fields: formatFields(record.extra, paint),
      flags: formatFlags(record, paint),
      below: [],
    });
    rows.push({ time, seq, level, role: 'summary', passes, text });
    if (exception && reasons.length < MAX_REASONS) {
      reasons.push({ time, logger: 'invocation', text: exception, facts: formatErrorFacts(record, paint) });
    }
    return ROW_COST + text.length + (exception?.length ?? 0);
  }

  let text = '';
  if (passes) {
    const parts = recordParts(record, paint);
    const thread = thread_id === undefined ? [] : [paint('dim', `[thread ${thread_id}]`)];
    text = pack({ ...parts, flags: [...parts.flags, ...thread] });
  }
  rows.push({ time, seq, level, role: entry.origin === 'host' ? 'plain' : 'record', passes, text });
  return ROW_COST + text.length;
}
