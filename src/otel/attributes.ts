import { dimensionsOf } from '../output/dimensions.ts';
import type { JsonValue, LogRecord } from '../record/record.ts';

type Attribute = string | number | boolean | (string | number | boolean)[];

/** The record's own keys, OpenTelemetry's names for some of them, and then its fields. */
export function attributesOf(record: LogRecord, kind: 'log' | 'exception'): Record<string, Attribute> {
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
