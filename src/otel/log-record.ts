import { needsExceptionRow } from '../output/dimensions.ts';
import { deliveryOf, type SinkEntry } from '../output/sink.ts';
import type { Level } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';
import { contextWithActiveSpan, contextWithSpan, type OtelContext } from './api.ts';
import { attributesOf } from './attributes.ts';

const SEVERITY: Record<Level, number> = { TRACE: 1, DEBUG: 5, INFO: 9, WARNING: 13, ERROR: 17, CRITICAL: 21 };

/** What to emit for one record. With `exceptions`, one that has an error is followed by an exception event. */
export function logRecordsOf(record: LogRecord, context: OtelContext, exceptions: boolean): object[] {
  const log = {
    timestamp: new Date(record.timestamp),
    severityNumber: SEVERITY[record.level],
    severityText: record.level,
    body: record.message,
    attributes: attributesOf(record, 'log'),
    context,
  };
  if (!exceptions || !needsExceptionRow(record)) return [log];
  return [log, { ...log, eventName: 'exception', attributes: attributesOf(record, 'exception') }];
}

/** The active span, or else the invocation's. It must be asked for while the log call is still running. */
export function traceContextOf(entry: SinkEntry): OtelContext {
  const { trace_id: traceId, span_id: spanId, buffered, thread_id } = entry.record;
  // A record that was logged earlier, or in another thread, has nothing to do with the span that is active now.
  const active = buffered || thread_id !== undefined ? undefined : contextWithActiveSpan();
  if (active) return active;
  const flags = deliveryOf(entry).invocation?.traceFlags ?? '01';
  return contextWithSpan(traceId && spanId ? { traceId, spanId, traceFlags: Number.parseInt(flags, 16) } : undefined);
}
