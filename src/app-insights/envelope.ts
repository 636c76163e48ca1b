// The schema is in Azure/azure-rest-api-specs, Monitor.Exporters v2.1.

import { type Dimension, dimensionsOf, needsExceptionRow, OWN_NAMES } from '../output/dimensions.ts';
import type { Level } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';
import { type CallRecord, dependencyOf } from './dependency.ts';
import { exceptionDetails } from './exception-details.ts';
import { cutText, fitsBytes, jsonBytes, quoted, writeCut, writeWhole } from './size.ts';

/** One row of a record. `members` is the JSON of `baseData` without `ver` and `properties`. */
interface Row {
  readonly type: 'Message' | 'Exception' | 'Event' | 'Metric' | 'RemoteDependency';
  readonly members: string;
  readonly isCut?: boolean;
}

/** Application Insights refuses a larger item. */
const MAX_ITEM_BYTES = 64_000;
const MAX_MESSAGE = 32_768;
/** Leaves a row with a long message some room for its properties. */
const MAX_MESSAGE_BYTES = 50_000;
const MAX_EVENT_NAME = 512;
const MAX_METRIC_NAME = 1024;
const END = '}}}}';

/** Each level as the service names it, and as the host does in `LogLevel`, which the portal reads. */
const LEVELS: Record<Level, readonly [severity: string, logLevel: string]> = {
  TRACE: ['Verbose', 'Trace'],
  DEBUG: ['Verbose', 'Debug'],
  INFO: ['Information', 'Information'],
  WARNING: ['Warning', 'Warning'],
  ERROR: ['Error', 'Error'],
  CRITICAL: ['Critical', 'Critical'],
};

const TEXT = String.raw`[^"\\]*(?:\\.[^"\\]*)*`;
const TAKEN = [...OWN_NAMES, 'InvocationId', 'Category', 'LogLevel', 'FormattedMessage'].join('|');
const FLAT_FIELD = String.raw`"(?!(?:${TAKEN})")\w{1,150}":(?:"${TEXT}"|[\w.+-]+)`;
/** The line of most records: a message from a running invocation, with fields that are neither nested nor renamed. */
const USUAL_LINE = new RegExp(
  String.raw`^\{"timestamp":"([^"]+)",("level":"\w+","logger":"${TEXT}"),"message":("[!#-[\]-~]${TEXT}"),` +
    String.raw`("invocation_id":"${TEXT}","function_name":"${TEXT}","trace_id":"\w+","cold_start":\w+),` +
    String.raw`"exception":null,"extra":\{((?:${FLAT_FIELD},?)*)\},"span_id":"(\w+)","seq":(\d+)\}$`,
);
/** No value in a line of this length can be over the service's limits. */
const MAX_USUAL_LINE = 2700;
/** The start of a value that is not text. Only a key ends in a letter or digit, a quotation mark and a colon. */
const BARE_VALUE = /\w":[^"]/g;
/** Stands for what differs from record to record. It cannot occur in JSON. */
const GAP = '\0';

/** What the usual rows of one logger, level and invocation share: all but the time, the message, `seq` and the fields. */
interface Template {
  readonly head: string;
  readonly ids: string;
  readonly pieces: readonly string[];
}

/** Turns the records of one batch into what Application Insights takes. */
export class EnvelopeWriter {
  readonly #keyAndAppTags: string;
  /** The latest for each span id. */
  readonly #templates = new Map<string, Template>();

  constructor(instrumentationKey: string, env: NodeJS.ProcessEnv) {
    this.#keyAndAppTags = `"iKey":"${instrumentationKey}","tags":{${appTags(env)}`;
  }

  /** The same as `envelopesOf`. A usual line's pieces are JSON already, and to reuse them saves two fifths of the work. */
  envelopesOfLine(line: string): string[] {
    const usual = line.length <= MAX_USUAL_LINE && USUAL_LINE.exec(line);
    if (!usual) return this.envelopesOf(JSON.parse(line));
    const [, time, head = '', message, ids = '', fields, span = '', seq] = usual;
    let template = this.#templates.get(span);
    if (template?.head !== head || template.ids !== ids) {
      template = { head, ids, pieces: this.#piecesOf(JSON.parse(`{${head},${ids},"span_id":"${span}"}`)) };
      this.#templates.set(span, template);
    }
    const [beforeTime, beforeMessage, beforeSeq] = template.pieces;
    return [
      `${beforeTime}${time}${beforeMessage}${message}${beforeSeq}${seq}"${fields && `,${allAsText(fields)}`}${END}`,
    ];
  }

  #piecesOf(record: LogRecord): string[] {
    const row = messageRow(GAP, record.level);
    const properties = writeWhole(propertiesOf({ ...record, extra: {} }, row));
    return `${this.#start(row, GAP, record)}${properties},"seq":"`.split(GAP);
  }

  /** One JSON text for each row: a trace, an event, a metric or a call, and then an exception if the record needs one. */
  envelopesOf(record: LogRecord | CallRecord): string[] {
    if ('call' in record) {
      const { members, properties } = dependencyOf(record);
      return [this.#start({ type: 'RemoteDependency', members }, record.timestamp, record) + properties + END];
    }
    const main = this.#envelopeOf(record, mainRow(record));
    if (!needsExceptionRow(record)) return [main];
    const details = JSON.stringify(exceptionDetails(record.exception, record.error?.type));
    const members = `"exceptions":${details},"severityLevel":"${LEVELS[record.level][0]}"`;
    return [main, this.#envelopeOf(record, { type: 'Exception', members })];
  }

  #envelopeOf(record: LogRecord, row: Row): string {
    const start = this.#start(row, record.timestamp, record);
    const properties = row.isCut ? undefined : writeWhole(propertiesOf(record, row));
    const whole = properties && start + properties + END;
    if (whole && fitsBytes(whole, MAX_ITEM_BYTES)) return whole;
    const marked = propertiesOf({ ...record, truncated: true }, row);
    return start + writeCut(marked, MAX_ITEM_BYTES - Buffer.byteLength(start + END)) + END;
  }

  /** An envelope up to its first property. */
  #start({ type, members }: Row, time: string, record: LogRecord): string {
    const tags = this.#keyAndAppTags + operationTags(record);
    const head = `{"name":"Microsoft.ApplicationInsights.${type}","time":"${time}",${tags}`;
    return `${head}},"data":{"baseType":"${type}Data","baseData":{"ver":2,${members},"properties":{`;
  }
}

/** Puts quotation marks around each value in flat JSON members that has none. */
function allAsText(members: string): string {
  let text = '';
  let end = 0;
  while (BARE_VALUE.test(members)) {
    const [start, comma] = [BARE_VALUE.lastIndex - 1, members.indexOf(',', BARE_VALUE.lastIndex)];
    text += `${members.slice(end, start)}"`;
    end = comma < 0 ? members.length : comma;
    text += `${members.slice(start, end)}"`;
  }
  return text + members.slice(end);
}

function mainRow(record: LogRecord): Row {
  // Microsoft's exporter sends this in place of an empty message, which the service does not take.
  const whole = record.message.trim() === '' ? 'n/a' : record.message;
  const { value } = record.extra;
  if (record.kind === 'event') {
    const name = cutText(whole, MAX_EVENT_NAME);
    return { type: 'Event', members: `"name":${quoted(name)}`, isCut: name !== whole };
  }
  if (record.kind === 'metric' && typeof value === 'number') {
    const name = cutText(whole, MAX_METRIC_NAME);
    const members = `"metrics":${JSON.stringify([{ name, kind: 'Measurement', value }])}`;
    return { type: 'Metric', members, isCut: name !== whole };
  }
  const isShort = whole.length <= MAX_USUAL_LINE;
  const message = isShort ? whole : cutText(cutText(whole, MAX_MESSAGE), MAX_MESSAGE_BYTES, jsonBytes);
  return messageRow(quoted(message), record.level, message !== whole);
}

function messageRow(json: string, level: Level, isCut = false): Row {
  return { type: 'Message', members: `"message":${json},"severityLevel":"${LEVELS[level][0]}"`, isCut };
}

/** The host's own rows have the added names, so the portal and queries that were written for those find ours too. */
function propertiesOf(record: LogRecord, { type }: Row): Dimension[] {
  const added = {
    InvocationId: record.invocation_id,
    Category: record.function_name && `Function.${record.function_name}.User`,
    LogLevel: LEVELS[record.level][1],
    // An exception has no other place for the record's message.
    FormattedMessage: type === 'Exception' ? record.message : undefined,
  };
  return dimensionsOf({ ...record, invocation_id: null }, added);
}

/**
 * The tags that every row of this app has, as the members of a JSON object. They are the ones that the host puts on its
 * own rows (azure-webjobs-sdk, WebJobsRoleEnvironmentTelmetryInitializer.cs and IRoleInstanceProvider.cs). A slot swap
 * changes them, so they are read again for each batch.
 */
function appTags(env: NodeJS.ProcessEnv): string {
  const { WEBSITE_SITE_NAME: site, WEBSITE_SLOT_NAME: slot } = env;
  const siteAndSlot = site && slot && slot.toLowerCase() !== 'production' ? `${site}-${slot}` : site;
  const role = env.WEBSITE_CLOUD_ROLENAME || siteAndSlot?.toLowerCase();
  const instance = env.WEBSITE_INSTANCE_ID || env.COMPUTERNAME || env.CONTAINER_NAME;
  return JSON.stringify({
    'ai.cloud.role': role?.slice(0, 256) || undefined,
    'ai.cloud.roleInstance': instance?.slice(0, 256) || undefined,
    // Without it the service would take the app's own address for a client's.
    'ai.location.ip': '0.0.0.0',
    'ai.internal.sdkVersion': 'azure-functions-logging',
  }).slice(1, -1);
}

/**
 * The tags that put a row under the host's request row, as members that follow `appTags`. The parent id of the
 * invocation's `traceparent` is that row's `id` (azure-functions-host, WorkerFunctionInvoker.cs).
 */
function operationTags({ function_name: name, trace_id: trace, span_id: span }: LogRecord): string {
  let tags = name ? `,"ai.operation.name":${quoted(name)}` : '';
  if (trace) tags += `,"ai.operation.id":${quoted(trace)}`;
  if (trace && span) tags += `,"ai.operation.parentId":${quoted(span)}`;
  return tags;
}
