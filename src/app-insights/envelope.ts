import type { Level } from '../record/level.ts';
import type { JsonValue, LogRecord } from '../record/record.ts';
import { type Dimensions, dimensionsOf, needsExceptionRow } from '../sinks/dimensions.ts';
import { exceptionDetails } from './exception-details.ts';
import {
  cutText,
  jsonBytes,
  limitAll,
  limitEach,
  MAX_PROPERTY_BYTES,
  MAX_PROPERTY_NAME,
  type Property,
} from './size.ts';
import { operationTags } from './tags.ts';

/** What all envelopes of one batch share. */
interface Sender {
  readonly instrumentationKey: string;
  /** From `appTags`. */
  readonly tags: string;
}

/** What sets the rows of one table apart. `members` is the JSON of `baseData` without `ver` and `properties`. */
interface Row {
  readonly type: 'Message' | 'Exception' | 'Event' | 'Metric';
  readonly members: string;
  readonly isCut: boolean;
}

/** Application Insights refuses a larger item. */
const MAX_ITEM_BYTES = 64_000;
const MAX_MESSAGE = 32_768;
/** Leaves a row with a long message some room for its properties. */
const MAX_MESSAGE_BYTES = 50_000;
const MAX_EVENT_NAME = 512;
const MAX_METRIC_NAME = 1024;
/** No UTF-16 unit takes more than three bytes, so text that is a third of a limit long need not be measured. */
const BYTES_PER_UNIT = 3;

const SEVERITY: Record<Level, string> = {
  TRACE: 'Verbose',
  DEBUG: 'Verbose',
  INFO: 'Information',
  WARNING: 'Warning',
  ERROR: 'Error',
  CRITICAL: 'Critical',
};

/**
 * A record as Application Insights takes it, one JSON text for each row: a trace, an event or a metric, and then an
 * exception if the record has one. The schema is in Azure/azure-rest-api-specs, Monitor.Exporters v2.1.
 */
export function envelopesOf(record: LogRecord, sender: Sender): string[] {
  const envelopes = [envelopeOf(record, mainRow(record), sender)];
  if (!needsExceptionRow(record)) return envelopes;

  const details = JSON.stringify(exceptionDetails(record.exception, record.error?.type));
  const members = `"exceptions":${details},"severityLevel":"${SEVERITY[record.level]}"`;
  return [...envelopes, envelopeOf(record, { type: 'Exception', members, isCut: false }, sender)];
}

function mainRow(record: LogRecord): Row {
  // Microsoft's exporter sends this in place of an empty message, which the service does not take.
  const whole = record.message.trim() === '' ? 'n/a' : record.message;
  const { value } = record.extra;
  if (record.kind === 'event') {
    const name = cutText(whole, MAX_EVENT_NAME);
    return { type: 'Event', members: `"name":${JSON.stringify(name)}`, isCut: name !== whole };
  }
  if (record.kind === 'metric' && typeof value === 'number') {
    const name = cutText(whole, MAX_METRIC_NAME);
    const members = `"metrics":${JSON.stringify([{ name, kind: 'Measurement', value }])}`;
    return { type: 'Metric', members, isCut: name !== whole };
  }
  const isShort = whole.length < MAX_PROPERTY_BYTES;
  const message = isShort ? whole : cutText(cutText(whole, MAX_MESSAGE), MAX_MESSAGE_BYTES, jsonBytes);
  const members = `"message":${JSON.stringify(message)},"severityLevel":"${SEVERITY[record.level]}"`;
  return { type: 'Message', members, isCut: message !== whole };
}

function envelopeOf(record: LogRecord, row: Row, sender: Sender): string {
  const start =
    `{"name":"Microsoft.ApplicationInsights.${row.type}","time":"${record.timestamp}",` +
    `"iKey":"${sender.instrumentationKey}","tags":{${sender.tags}${operationTags(record)}},` +
    `"data":{"baseType":"${row.type}Data","baseData":{"ver":2,${row.members},"properties":{`;
  const end = '}}}}';

  const properties = propertiesOf(dimensionsWithHostNames(record, row));
  if (!row.isCut && properties.every(isWithinLimits)) {
    const whole = start + membersOf(properties) + end;
    if (whole.length * BYTES_PER_UNIT <= MAX_ITEM_BYTES || Buffer.byteLength(whole) <= MAX_ITEM_BYTES) return whole;
  }
  const marked = propertiesOf(dimensionsWithHostNames({ ...record, truncated: true }, row));
  return start + membersOf(limitAll(limitEach(marked), MAX_ITEM_BYTES - Buffer.byteLength(start + end))) + end;
}

/** The host's own rows have these names, so queries that were written for those find ours too. */
function dimensionsWithHostNames(record: LogRecord, row: Row): Dimensions {
  return dimensionsOf(record, {
    InvocationId: record.invocation_id,
    Category: record.function_name && `Function.${record.function_name}.User`,
    // An exception has no other place for the record's message.
    FormattedMessage: row.type === 'Exception' ? record.message : undefined,
  });
}

function propertiesOf(dimensions: Dimensions): Property[] {
  const properties: Property[] = [];
  for (const [name, value] of dimensions) properties.push([name, textOf(value)]);
  return properties;
}

function textOf(value: JsonValue): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function isWithinLimits([name, value]: Property): boolean {
  if (name.length > MAX_PROPERTY_NAME) return false;
  return value.length * BYTES_PER_UNIT <= MAX_PROPERTY_BYTES || Buffer.byteLength(value) <= MAX_PROPERTY_BYTES;
}

function membersOf(properties: readonly Property[]): string {
  let members = '';
  for (const [name, value] of properties)
    members += `${members && ','}${JSON.stringify(name)}:${JSON.stringify(value)}`;
  return members;
}
