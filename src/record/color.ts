import { unicodeEscape } from './json.ts';
import type { Level } from './level.ts';
import type { JsonValue, LogRecord } from './record.ts';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36, alarm: '1;97;41' };

/** A name that a `Painter` knows. */
export type Style = keyof typeof STYLES;

/** Wraps text in a style, or returns it as it is where colour is off. */
export type Painter = (style: Style, text: string) => string;

/** What stands before each line under a record's first, so that no such line can pass for a record. */
export const INDENT = '    ';

const LEVEL_STYLES: Record<Level, Style> = {
  TRACE: 'dim',
  DEBUG: 'blue',
  INFO: 'green',
  WARNING: 'yellow',
  ERROR: 'red',
  CRITICAL: 'alarm',
};
const LEVEL_WIDTH = 'CRITICAL'.length;
const TAG_ID_LENGTH = 8;
const FLAGS = ['late', 'buffered', 'resent', 'truncated'] as const;

// C0 and C1 controls, the Unicode line separators and the bidirectional overrides.
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const BARE_WORD = /^[^\s"=]+$/;
const FRAME = /^\s+at /;
const LIBRARY_FRAME = /node:|node_modules|<anonymous>\)?$/;

/** A painter that writes ANSI codes, or one that does not. */
export function painter(ansi: boolean): Painter {
  return ansi ? (style, text) => `\x1b[${STYLES[style]}m${text}\x1b[0m` : (_style, text) => text;
}

/** Shows control characters as escapes, so that text cannot forge a line or drive the terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) => SHORT_ESCAPES[char] ?? unicodeEscape(char));
}

/** `HH:MM:SS LEVEL logger message`, the fields, the flags and the invocation tag, then the exception, indented. */
export function formatColor(record: LogRecord, paint: Painter): string {
  const line = [
    paint('dim', clockTime(record.timestamp)),
    formatSource(record, paint),
    printable(record.message),
    ...formatFields(record.extra, paint),
    ...formatFlags(record, paint),
    formatTag(record, paint),
  ];
  const stack = record.exception ? record.exception.split(/\r?\n/).map((text) => formatStackLine(text, paint)) : [];
  return [line.filter(Boolean).join(' '), ...stack, ...formatErrorFacts(record, paint)].join(`\n${INDENT}`);
}

/** The level, padded to one width, and the logger. */
export function formatSource({ level, logger }: Pick<LogRecord, 'level' | 'logger'>, paint: Painter): string {
  const padding = ' '.repeat(LEVEL_WIDTH - level.length);
  return `${paint(LEVEL_STYLES[level], level)}${padding} ${paint('cyan', printable(logger))}`;
}

/** Each field as `key=value`. */
export function formatFields(fields: LogRecord['extra'], paint: Painter): string[] {
  return Object.entries(fields).map(([key, value]) => paint('dim', `${show(key)}=`) + show(value));
}

/** The record's kind and each flag that is set, in brackets. */
export function formatFlags(record: LogRecord, paint: Painter): string[] {
  const words = FLAGS.filter((flag) => record[flag]);
  return (record.kind ? [record.kind, ...words] : words).map((word) => paint('magenta', `(${word})`));
}

/** One line of an exception: a heading is red, the app's frame is plain and any other frame is dim. */
export function formatStackLine(text: string, paint: Painter): string {
  const line = printable(text);
  if (!FRAME.test(line)) return paint('red', line);
  return LIBRARY_FRAME.test(line) ? paint('dim', line) : line;
}

/** The line that shows `error.properties` under an exception, or no line if the error has none. */
export function formatErrorFacts({ error }: LogRecord, paint: Painter): string[] {
  if (!error?.properties) return [];
  const { type: _type, properties, ...codeAndStatus } = error;
  const facts = formatFields({ ...codeAndStatus, ...properties }, paint);
  return facts.length > 0 ? [facts.join(' ')] : [];
}

/** The local time of day, `HH:MM:SS`. */
export function clockTime(timestamp: string): string {
  const date = new Date(timestamp);
  return Number.isNaN(date.getTime()) ? '--:--:--' : date.toTimeString().slice(0, 8);
}

/** `[function id cold thread]`, or the empty string for a record that has none of them. */
export function formatTag(record: LogRecord, paint: Painter): string {
  const words = [
    record.function_name,
    record.invocation_id?.slice(0, TAG_ID_LENGTH),
    record.cold_start && 'cold',
    record.thread_id !== undefined && `thread ${record.thread_id}`,
  ].filter(Boolean);
  return words.length > 0 ? paint('dim', `[${printable(words.join(' '))}]`) : '';
}

function show(value: JsonValue): string {
  return printable(typeof value === 'string' && BARE_WORD.test(value) ? value : JSON.stringify(value));
}
