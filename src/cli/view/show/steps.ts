import { formatErrorFacts, formatFields, formatFlags, formatSource, type Painter } from '../../../record/color.ts';
import type { LogRecord } from '../../../record/record.ts';
import { type Call, callsOf } from '../analysis/calls.ts';
import { reasonsOf } from '../analysis/errors.ts';
import { gapsIn } from '../analysis/functions.ts';
import { outcomeOf, type Story, timeOf } from '../analysis/invocation.ts';
import { counted } from '../analysis/units.ts';
import { type Filter, passesRow } from '../filter.ts';
import { isSummary, type Line } from '../line.ts';
import { describeCall, formatStack, type RecordParts, recordParts } from './record-parts.ts';

/** The fields of the library's own records that the heading and the bars show. */
const SHOWN_ELSEWHERE = ['duration_ms', 'trigger', 'status', 'reason', 'tool_error', 'calls'];

/** One step of an invocation: a line, a call, or else a remark. */
export interface Step {
  /** `NaN` where the time is not known. */
  readonly time: number;
  readonly parts: RecordParts;
  readonly line?: Line;
  readonly call?: Call;
}

/**
 * Decides what is shown of an invocation, so that nothing stands there twice. The fields that all its records share go
 * to the heading. The summary has no step: its fields go to the heading too, and its exception is a reason.
 */
export function arrange(story: Story, filter: Filter, paint: Painter): { headingFields: string[]; steps: Step[] } {
  const { invocation, lines, earlier } = story;
  const said = (head: string, below: string[] = []): RecordParts => ({ head, fields: [], flags: [], below });
  const records = lines.filter(({ event }) => !event);
  const logged = records
    .filter(({ level, record }) => !isSummary(record) && passesRow(filter, level, record.logger))
    .map((line) => {
      const parts = recordParts(invocation ? trimmed(line.record) : line.record, paint);
      const thread = line.record.thread_id === undefined ? [] : [paint('dim', `[thread ${line.record.thread_id}]`)];
      return { time: timeOf(line), line, parts: { ...parts, flags: [...parts.flags, ...thread] } };
    });

  const own = logged.filter(({ line }) => line.origin !== 'host' && line.origin !== 'console');
  const fieldSets = own.map(({ parts }) => new Set(parts.fields));
  const summaries = records.map(({ record }) => record).filter(isSummary);
  const summary = new Set(
    summaries.flatMap((record) => [...formatFields(trimmed(record).extra, paint), ...formatFlags(record, paint)]),
  );
  const shared = [...(fieldSets[0] ?? [])].filter(
    (field) => fieldSets.every((fields) => fields.has(field)) && (own.length > 1 || summary.has(field)),
  );
  const summaryOnly = [...summary].filter((field) => !fieldSets.some((fields) => fields.has(field)));

  const reasons = reasonsOf(lines).map(({ line, text }) => {
    const [first, ...frames] = [...formatStack(text, paint), ...formatErrorFacts(line.record, paint)];
    // A handler often logs an error and then throws it. Its frames are then shown already.
    const isRepeat = logged.some(({ parts }) => parts.below.join('\n').includes([first, ...frames].join('\n')));
    const source = formatSource({ level: 'ERROR', logger: line.event ? 'host' : 'invocation' }, paint);
    return { time: timeOf(line), line, parts: said(`${source} ${first}`, isRepeat ? [] : frames) };
  });
  const calls = callsOf(story)
    .filter(({ failed }) => passesRow({ level: filter.level }, failed ? 'ERROR' : 'INFO', ''))
    .map((call) => ({
      time: call.start,
      call,
      parts: said(`${paint('blue', 'CALL')}     ${describeCall(call, paint)}`),
    }));
  // A gap stands before the record that follows it, even if that record is not shown.
  const gaps = gapsIn(records, earlier);
  const remarks = records.flatMap((line) => {
    const next = line.record.seq ?? 0;
    const first = gaps.get(next);
    if (first === undefined || !gaps.delete(next)) return [];
    const text = `⋯ ${counted(next - first, 'record')} missing (seq ${first}${next - first > 1 ? `-${next - 1}` : ''})`;
    return [{ time: timeOf(line), seq: next - 0.5, parts: said(paint('yellow', text)) }];
  });

  const kept = logged.map((step) => ({
    ...step,
    parts: { ...step.parts, fields: step.parts.fields.filter((field) => !shared.includes(field)) },
  }));
  const steps: (Step & { seq?: number })[] = [...remarks, ...kept, ...calls, ...reasons];
  const order = ({ seq, line }: (typeof steps)[number]) => seq ?? line?.record.seq ?? Infinity;
  const when = ({ time }: Step) => (Number.isNaN(time) ? Infinity : time);
  steps.sort((a, b) => when(a) - when(b) || order(a) - order(b) || 0);
  const hasClue = !invocation || invocation.errors > 0 || invocation.handler === 'returned' || reasons.length > 0;
  if (!hasClue && !earlier && outcomeOf(invocation) === 'failed') {
    steps.push({ time: Number.NaN, parts: said(paint('dim', 'The input does not say why it failed.')) });
  }
  return { headingFields: [...shared, ...summaryOnly], steps };
}

function trimmed(record: LogRecord): LogRecord {
  if (record.logger !== 'invocation') return record;
  return {
    ...record,
    extra: Object.fromEntries(Object.entries(record.extra).filter(([key]) => !SHOWN_ELSEWHERE.includes(key))),
  };
}
