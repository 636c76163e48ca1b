import type { JsonValue } from '../../../record/record.ts';
import { asObject, isObject, type JsonObject, parseJson } from './json.ts';
import { toText } from './stored-record.ts';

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

/** The value on one line of a blob, or `undefined`. */
export function parseLogLine(line: string): JsonValue | undefined {
  // A line that was copied out of a list still has its comma.
  const text = line.trimEnd().replace(/,$/, '');
  const value = parseJson(text);
  if (value !== undefined || !text.includes('FunctionAppLogs')) return value;
  return parseJson(text.replace(BARE_PROPERTIES, (_, key, properties) => key + JSON.stringify(properties)));
}

/** One log of a FunctionAppLogs blob, with the columns of the table of that name; `undefined` for anything else. */
export function functionAppLogsRow(value: JsonValue): JsonObject | undefined {
  if (!isObject(value) || !/^\s*FunctionAppLogs\b/i.test(toText(value.category))) return undefined;
  const { time = null, level = null, properties } = value;
  const members = asObject(properties) ?? (typeof properties === 'string' ? fromApostrophes(properties) : {});
  const hasText = 'message' in members || 'exceptionMessage' in members;
  return hasText ? { TimeGenerated: time, level, ...members } : undefined;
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
