import { dimensionsOf, needsExceptionRow } from '../output/dimensions.ts';
import { flat } from '../record/json.ts';
import type { Level } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';
import { exceptionDetails } from './exception-details.ts';
import { escaped, PropertyWriter, writeCut } from './properties.ts';
import { cutText, fitsBytes, jsonBytes } from './size.ts';
import { appTags, operationTags } from './tags.ts';

/** The parts of an envelope that say which table it is for. */
interface Table {
  readonly beforeTime: string;
  readonly beforeMembers: string;
}

/** One row of a record. `members` is the JSON of `baseData` without `ver` and `properties`. */
interface Row {
  readonly table: Table;
  readonly members: string;
  readonly isCut: boolean;
}

/** What the rows of one invocation share. `tags` runs from the end of the time to the last tag. */
interface Operation {
  readonly name: string | null;
  readonly trace: string | null;
  readonly span: string | undefined;
  readonly tags: string;
  readonly category: string | null;
}

/** Application Insights refuses a larger item. */
const MAX_ITEM_BYTES = 64_000;
const MAX_MESSAGE = 32_768;
/** Leaves a row with a long message some room for its properties. */
const MAX_MESSAGE_BYTES = 50_000;
/** The most bytes that one UTF-16 unit takes in JSON. */
const LONGEST_ESCAPE = 6;
const MAX_EVENT_NAME = 512;
const MAX_METRIC_NAME = 1024;

const TRACES = tableOf('Message');
const EXCEPTIONS = tableOf('Exception');
const EVENTS = tableOf('Event');
const METRICS = tableOf('Metric');
const BEFORE_PROPERTIES = ',"properties":{';
const END = '}}}}';

const SEVERITY: Record<Level, string> = {
  TRACE: ',"severityLevel":"Verbose"',
  DEBUG: ',"severityLevel":"Verbose"',
  INFO: ',"severityLevel":"Information"',
  WARNING: ',"severityLevel":"Warning"',
  ERROR: ',"severityLevel":"Error"',
  CRITICAL: ',"severityLevel":"Critical"',
};

/**
 * Turns the records of one batch into what Application Insights takes. The schema is in Azure/azure-rest-api-specs,
 * Monitor.Exporters v2.1. Most of an envelope is the same as in the one before, so those parts are encoded once.
 */
export class EnvelopeWriter {
  readonly #keyAndAppTags: string;
  readonly #properties = new PropertyWriter();
  readonly #operations = new Map<string | null, Operation>();

  constructor(instrumentationKey: string, env: NodeJS.ProcessEnv) {
    this.#keyAndAppTags = `","iKey":"${instrumentationKey}","tags":{${appTags(env)}`;
  }

  /** One JSON text for each row: a trace, an event or a metric, and then an exception if the record needs one. */
  envelopesOf(record: LogRecord): string[] {
    const main = this.#envelopeOf(record, mainRow(record));
    if (!needsExceptionRow(record)) return [main];
    const details = JSON.stringify(exceptionDetails(record.exception, record.error?.type));
    const members = `"exceptions":${details}${SEVERITY[record.level]}`;
    return [main, this.#envelopeOf(record, { table: EXCEPTIONS, members, isCut: false })];
  }

  #envelopeOf(record: LogRecord, { table, members, isCut }: Row): string {
    const { tags, category } = this.#operationOf(record);
    const start = table.beforeTime + record.timestamp + tags + table.beforeMembers + members + BEFORE_PROPERTIES;
    // The host's own rows have these names, so queries that were written for those find ours too. An exception has no
    // other place for the record's message.
    const hostNames = {
      InvocationId: record.invocation_id,
      Category: category,
      FormattedMessage: table === EXCEPTIONS ? record.message : undefined,
    };

    const properties = isCut ? undefined : this.#properties.write(dimensionsOf(record, hostNames));
    const whole = properties && start + properties + END;
    if (whole && fitsBytes(whole, MAX_ITEM_BYTES)) return whole;
    const marked = dimensionsOf({ ...record, truncated: true }, hostNames);
    return start + writeCut(marked, MAX_ITEM_BYTES - Buffer.byteLength(start + END)) + END;
  }

  #operationOf(record: LogRecord): Operation {
    const { invocation_id: id, function_name: name, trace_id: trace, span_id: span } = record;
    const known = this.#operations.get(id);
    // A context that the app made itself may use one id for several invocations.
    if (known && known.name === name && known.trace === trace && known.span === span) return known;
    const tags = flat(this.#keyAndAppTags, operationTags(record));
    const operation = { name, trace, span, tags, category: name && flat('Function.', name, '.User') };
    this.#operations.set(id, operation);
    return operation;
  }
}

function tableOf(type: string): Table {
  return {
    beforeTime: flat('{"name":"Microsoft.ApplicationInsights.', type, '","time":"'),
    beforeMembers: flat('},"data":{"baseType":"', type, 'Data","baseData":{"ver":2,'),
  };
}

function mainRow(record: LogRecord): Row {
  // Microsoft's exporter sends this in place of an empty message, which the service does not take.
  const whole = record.message.trim() === '' ? 'n/a' : record.message;
  const { value } = record.extra;
  if (record.kind === 'event') {
    const name = cutText(whole, MAX_EVENT_NAME);
    return { table: EVENTS, members: `"name":${JSON.stringify(name)}`, isCut: name !== whole };
  }
  if (record.kind === 'metric' && typeof value === 'number') {
    const name = cutText(whole, MAX_METRIC_NAME);
    const members = `"metrics":${JSON.stringify([{ name, kind: 'Measurement', value }])}`;
    return { table: METRICS, members, isCut: name !== whole };
  }
  const isShort = whole.length * LONGEST_ESCAPE <= MAX_MESSAGE_BYTES;
  const message = isShort ? whole : cutText(cutText(whole, MAX_MESSAGE), MAX_MESSAGE_BYTES, jsonBytes);
  const members = `"message":"${escaped(message)}"${SEVERITY[record.level]}`;
  return { table: TRACES, members, isCut: message !== whole };
}
