// One of our records in OpenTelemetry's form.
import { dimensionsOf, needsExceptionRow } from '../output/dimensions.ts';
import { activeContextOf, type OtelContext, SPAN, spanOf } from '../output/otel-context.ts';
import type { SinkEntry } from '../output/sink.ts';
import type { Level } from '../record/level.ts';
import type { JsonValue, LogRecord } from '../record/record.ts';

type Attribute = string | number | boolean | (string | number | boolean)[];

const SEVERITY: Record<Level, number> = { TRACE: 1, DEBUG: 5, INFO: 9, WARNING: 13, ERROR: 17, CRITICAL: 21 };

export const NO_SPAN = contextOf(new Map());

/** What to emit for one record. With `exceptions`, one that has an error is followed by an exception event. */
export function logRecordsOf(
  record: LogRecord,
  context: OtelContext,
  exceptions: boolean,
): [{ timestamp: object }, ...object[]] {
  const time = Date.parse(record.timestamp);
  const log = {
    // Seconds and nanoseconds.
    timestamp: [Math.floor(time / 1000), (time % 1000) * 1e6],
    severityNumber: SEVERITY[record.level],
    severityText: record.level,
    body: record.message,
    ...(record.kind === 'event' && { eventName: record.message }),
    attributes: attributesOf(record, 'log'),
    context,
  };
  if (!exceptions || !needsExceptionRow(record)) return [log];
  return [log, { ...log, eventName: 'exception', attributes: attributesOf(record, 'exception') }];
}

/** The active span, or else the record's own. It must be asked for while the log call is still running. */
export function traceContextOf(entry: SinkEntry): OtelContext {
  const active = activeContextOf(entry);
  const span = !active && spanOf(entry);
  if (!span) return active ?? NO_SPAN;
  const ids = {
    traceId: span.traceId,
    spanId: span.spanId,
    traceFlags: Number.parseInt(span.flags, 16),
    isRemote: true,
  };
  return NO_SPAN.setValue(SPAN, { spanContext: () => ids, isRecording: () => false });
}

function contextOf(values: ReadonlyMap<symbol, unknown>): OtelContext {
  return {
    getValue: (key) => values.get(key),
    setValue: (key, value) => contextOf(new Map(values).set(key, value)),
    deleteValue: (key) => contextOf(new Map([...values].filter(([other]) => other !== key))),
  };
}

/** The record's own keys, OpenTelemetry's names for some of them, and then its fields. */
function attributesOf(record: LogRecord, kind: 'log' | 'exception'): Record<string, Attribute> {
  const { exception, error } = record;
  const dimensions = dimensionsOf(record, {
    'faas.invocation_id': record.invocation_id,
    'faas.name': record.function_name,
    'faas.coldstart': record.cold_start,
    'ai.operation.name': record.function_name,
    // With a type, the Azure Monitor exporter makes an `exceptions` row in place of the trace (logUtils.js).
    'exception.type': kind === 'exception' ? error?.type : undefined,
    // That exporter leaves these names out of `customDimensions`, and other backends look only for these.
    'exception.message': exception?.split('\n    at ', 1)[0]?.replace(`${error?.type}: `, ''),
    'exception.stacktrace': exception,
  });
  return Object.fromEntries(dimensions.map(([name, value]) => [name, attributeOf(value)]));
}

function attributeOf(value: JsonValue): Attribute {
  if (isPrimitive(value)) return value;
  const isList =
    Array.isArray(value) && value.every(isPrimitive) && value.every((item) => typeof item === typeof value[0]);
  return isList ? value : JSON.stringify(value);
}

function isPrimitive(value: JsonValue): value is string | number | boolean {
  return typeof value !== 'object';
}
