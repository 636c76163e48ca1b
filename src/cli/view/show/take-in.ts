import { formatErrorFacts, formatFields, formatFlags, type Painter } from '../../../record/color.ts';
import { type Filter, passesRow } from '../filter.ts';
import type { HostEvent, RecordItem, Subject, TextItem } from '../item.ts';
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
  item: RecordItem | TextItem,
  subject: Subject,
  filter: Filter,
  paint: Painter,
): number {
  if (item.event) return takeEvent(block, item, subject, item.event);
  return item.kind === 'record' ? takeRecord(block, item, filter, paint) : 0;
}

function takeEvent(block: Block, item: RecordItem | TextItem, subject: Subject, event: HostEvent): number {
  const { invocation, reasons } = block;
  const text = event.reason ?? '';
  const continues = item.kind === 'text' && item.continues;
  const last = continues ? reasons.findLast(({ logger }) => logger === 'host') : undefined;
  // A time in whole seconds would put a failure before the records that led to it, so it stays off the timeline.
  const stated = Date.parse(subject.timestamp);
  const time = HAS_FRACTION.test(item.writtenTime ?? '') ? stated : Number.NaN;
  if (!Number.isNaN(stated)) invocation.roughStart = Math.min(invocation.roughStart ?? stated, stated);
  invocation.writtenTime ||= item.writtenTime;
  invocation.functionName ??= subject.function_name ?? undefined;
  if (!continues) learnFromHost(invocation, event, time);
  if (event.type === 'started' || event.type === 'succeeded') return 0;
  if (last) last.text += `\n${text}`;
  else if (reasons.length < MAX_REASONS) {
    reasons.push({ time, logger: 'host', text, facts: [] });
  }
  return ROW_COST + text.length;
}

function takeRecord({ invocation, rows, reasons }: Block, item: RecordItem, filter: Filter, paint: Painter): number {
  const time = Date.parse(item.record.timestamp);
  const record = learnFromRecord(invocation, item.record, time);
  const passes = passesRow(filter, { level: levelForFilter(item), logger: record.logger });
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
  rows.push({ time, seq, level, role: item.origin === 'host' ? 'plain' : 'record', passes, text });
  return ROW_COST + text.length;
}
