// Reads the lines of JSON that other loggers write: pino, winston, bunyan, Powertools, LogTape and an app's own.
import type { Content } from '../logger/log-call.ts';
import { isError, type Loose, tagOf } from '../peek.ts';
import { withoutColor } from '../record/ansi.ts';
import { fromJson, quoteInexactNumbers } from '../record/json.ts';
import { LEVELS, type Level, parseLevel } from '../record/level.ts';
import { errorFromStack, isSerializedError, isStack, revive } from './foreign-error.ts';

const LEVEL_KEYS = ['level', 'severity', 'log.level'];
const MESSAGE_KEYS = ['msg', 'message'];
const TIME_KEYS = ['time', 'timestamp', '@timestamp'];
/** A time this close to the present is the line's own, and the record has one too. */
const SAME_TIME_MS = 10_000;

/** The names of pino's, winston's and syslog's levels that are not ours too. */
const FOREIGN_LEVELS = new Map<unknown, Level>([
  ['silly', 'TRACE'],
  ['verbose', 'DEBUG'],
  ['http', 'INFO'],
  ['notice', 'INFO'],
  ['emerg', 'CRITICAL'],
  ['alert', 'CRITICAL'],
  ['crit', 'CRITICAL'],
  ['fatal', 'CRITICAL'],
]);

let hostname: string | undefined;

/** Our level for another logger's level name, or `undefined` for a name that the app made up. */
export function levelNamed(name: unknown): Level | undefined {
  if (typeof name !== 'string') return undefined;
  const plain = withoutColor(name).toLowerCase();
  return FOREIGN_LEVELS.get(plain) ?? parseLevel(plain);
}

/** pino and bunyan count 10 for trace up to 60 for fatal. */
export function levelNumbered(number: number): Level | undefined {
  return LEVELS[Math.floor(number / 10) - 1];
}

/** The object that the text holds, if it does. An integer that parsing would round becomes text. */
export function parseObject(text: string): Loose | undefined {
  if (!/^\s*\{\s*"/.test(text)) return undefined;
  // JSON that starts with a brace is an object.
  return fromJson(/\d{16}/.test(text) ? quoteInexactNumbers(text) : text) as Loose | undefined;
}

/** Whether the object is a logger's line, rather than data that the app has printed. */
export function isLogLine(line: Loose): boolean {
  return MESSAGE_KEYS.some((key) => typeof line[key] === 'string') || (!!levelIn(line) && TIME_KEYS.some(isNow, line));
}

/** The line's level and the key that holds it, if it names one. */
export function levelIn(line: Loose): { key: string; level: Level } | undefined {
  for (const key of LEVEL_KEYS) {
    const value = line[key];
    const level = typeof value === 'number' ? levelNumbered(value) : levelNamed(value);
    if (level) return { key, level };
  }
  return undefined;
}

function isNow(this: Loose, key: string): boolean {
  const value = this[key];
  const time = typeof value === 'string' ? Date.parse(value) : typeof value === 'number' ? value : 0;
  return Math.abs(Date.now() - time) < SAME_TIME_MS;
}

/** Takes the line apart, and changes it. */
export function readJsonLine(line: Loose): Content {
  // LogTape keeps the call's own keys under `properties`. Parsing has made that a plain object.
  const { properties, ...rest } = line;
  const own = '@timestamp' in line && tagOf(properties) === 'Object' ? (properties as Loose) : undefined;
  const fields = own && Object.keys(own).every((key) => !(key in rest)) ? { ...rest, ...own } : line;
  take(fields, levelIn(line)?.key);
  for (const key of TIME_KEYS.filter(isNow, line)) delete fields[key];
  dropProcessFacts(fields);

  const message = take(
    fields,
    MESSAGE_KEYS.find((key) => key in line),
  );
  const errorKey = ['err', 'error', ...Object.keys(fields)].find((key) => isSerializedError(fields[key]));
  // winston copies an error's stack into the line itself.
  const isInLine = errorKey === undefined && isStack(fields.stack);
  const error = isInLine ? errorFromStack(`${take(fields, 'stack')}`) : revive(take(fields, errorKey));
  return {
    message: typeof message === 'string' ? withoutColor(message) : (message ?? error),
    fields,
    caught: isError(error) ? { value: error } : undefined,
  };
}

/** Removes what pino and bunyan say of this process. Any other value under these keys is the app's. */
export function dropProcessFacts(line: Loose): void {
  hostname ??= process.getBuiltinModule('node:os').hostname();
  if (line.hostname === hostname) delete line.hostname;
  if (line.pid !== process.pid) return;
  delete line.pid;
  // The version of bunyan's format.
  if (line.v === 0) delete line.v;
}

/** Removes the member, and gives its value. */
export function take(holder: Loose, key: string | undefined): unknown {
  if (key === undefined) return undefined;
  const value = holder[key];
  delete holder[key];
  return value;
}
