import type { JsonValue } from '../../../record/record.ts';
import { asObject, isObject, type JsonObject, parseJson, toNumber, toText } from '../json.ts';

/** On Linux, a blob's `properties` may be written in apostrophes, which makes the whole line invalid as JSON. */
const BARE_PROPERTIES =
  /("properties":\s*)(\{'(?:(?!"properties":).)*?\})(?=\s*(?:,\s*"|\}\s*(?:$|,\s*\{\s*"|\]\s*\}\s*$)))/g;
/** The members of `properties`. Their values may hold apostrophes, so the text is cut at these names. */
const MEMBER = new RegExp(
  `(?:^\\{|,) ?'(${[
    ...['appName', 'roleInstance', 'message', 'category', 'hostVersion', 'hostInstanceId', 'level', 'levelId'],
    ...['functionInvocationId', 'functionName', 'processId', 'eventId', 'eventName', 'activityId'],
    ...['exceptionDetails', 'exceptionMessage', 'exceptionType'],
  ].join('|')})': ?`,
  'g',
);
const RECORD_IN_APOSTROPHES = /^'message': ?'(\{'timestamp':.*\})'(?=, ?'category'|\}$)/s;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', "'": "'", '"': '"', '\\': '\\' };

/** The value on a line that holds one row, or `undefined`. */
export function parseRowLine(line: string): JsonValue | undefined {
  // A line that was copied out of a list still has its comma.
  const text = line.trimEnd().replace(/,$/, '');
  const value = parseJson(text);
  if (value !== undefined || !text.includes('FunctionAppLogs')) return value;
  return parseJson(text.replace(BARE_PROPERTIES, (_, key, properties) => key + JSON.stringify(properties)));
}

/** A line of Docker's json-file log in the form that Kubernetes uses, or `undefined` for anything else. */
export function dockerLine({ log, stream, time }: JsonObject): string | undefined {
  if (typeof log !== 'string' || (stream !== 'stdout' && stream !== 'stderr')) return undefined;
  // Docker stores a long line in parts of 16 kB, and only the last has the line break.
  const isPart = !log.endsWith('\n') && Buffer.byteLength(log) > 16_000;
  return `${toText(time)} ${stream} ${isPart ? 'P' : 'F'} ${log.replace(/\r?\n$/, '')}`;
}

/** A log of a FunctionAppLogs blob or of Core Tools 5's `--output json`, as a row of FunctionAppLogs. */
export function asRow(value: JsonValue): JsonObject | undefined {
  if (!isObject(value)) return undefined;
  if ('schema_version' in value) return coreToolsRow(value);
  if (!/^\s*FunctionAppLogs\b/i.test(toText(value.category))) return undefined;
  const { time = null, level = null, properties } = value;
  const members = asObject(properties) ?? (typeof properties === 'string' ? fromApostrophes(properties) : {});
  const hasText = 'message' in members || 'exceptionMessage' in members;
  return hasText ? { TimeGenerated: time, level, ...members } : undefined;
}

/** The format is in Azure/azure-functions-core-tools, docs/func-start-json-schema.md. */
function coreToolsRow(log: JsonObject): JsonObject | undefined {
  const attributes = asObject(log.attributes) ?? {};
  const functionName = toText(log.function ?? attributes['function.name']);
  const id = toText(log.invocation_id ?? attributes['function.invocation_id']);
  const ms = toNumber(log.duration_ms);
  const duration = ms === undefined ? '?' : `${Math.round(ms)}ms`;
  // These two are worded as in its plain output.
  const started = log.kind === 'invocation_started' && `[invocation start] ${functionName} (id=${id})`;
  const ended =
    log.kind === 'invocation_completed' &&
    `[invocation end] ${functionName} ${toText(log.result)} in ${duration} (id=${id})`;
  if (!started && !ended && log.kind !== 'log') return undefined;
  const details: JsonObject[] = [];
  for (let error = log.exception ?? log.error; isObject(error); error = error.inner_exception) {
    details.push({ ...error, rawStack: error.stack ?? null });
  }
  const { timestamp = null, level = null, category = null, message = null } = log;
  const ids = { functionName, functionInvocationId: id, operation_Id: log.trace_id ?? attributes.trace_id ?? null };
  const exception = { details, outerMessage: details[0]?.message ?? null };
  return { timestamp, level, category, message: started || ended || message, ...ids, ...exception };
}

function fromApostrophes(text: string): JsonObject {
  // A record has members named `level` and `message` too, so one whose apostrophes are not escaped is taken out first.
  const record = RECORD_IN_APOSTROPHES.exec(text.slice(text.indexOf("'message':")))?.[1];
  const [, ...parts] = (record ? text.replace(record, '') : text).replace(/\}\s*$/, '').split(MEMBER);
  const members: Record<string, string> = {};
  for (let index = 0; index < parts.length; index += 2) {
    members[parts[index] ?? ''] = unescaped(parts[index + 1]?.replace(/^'(.*)'$/s, '$1') ?? '');
  }
  return record ? { ...members, message: record } : members;
}

function unescaped(text: string): string {
  return text.replace(/\\(.)/g, (whole, char) => ESCAPES[char] ?? whole);
}
