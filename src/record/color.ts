import { unicodeEscape } from './json.ts';
import type { Level } from './level.ts';
import type { JsonValue, LogRecord } from './record.ts';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36, alarm: '1;97;41' };

/** A name that a `Painter` knows. */
export type Style = keyof typeof STYLES;

/** Wraps text in a style, or returns it as it is where colour is off. */
export type Painter = (style: Style, text: string) => string;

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
const INDENT = '    ';
const FLAGS = ['late', 'buffered', 'truncated'] as const;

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

/** `HH:MM:SS LEVEL logger message`, the fields and the invocation tag, then the exception, indented. */
export function formatColor(record: LogRecord, paint: Painter): string {
  const tag = invocationTag(record);
  const head = `${paint('dim', clockTime(record.timestamp))} ${formatBody(record, paint)}`;
  return [tag ? `${head} ${paint('dim', tag)}` : head, ...formatException(record, paint)].join('\n');
}

/** `LEVEL logger message`, the fields and the flags, on one line. */
export function formatBody(record: LogRecord, paint: Painter): string {
  const { level } = record;
  const parts = [
    paint(LEVEL_STYLES[level], level) + ' '.repeat(LEVEL_WIDTH - level.length),
    paint('cyan', printable(record.logger)),
  ];
  if (record.message) parts.push(printable(record.message));
  for (const [key, value] of Object.entries(record.extra)) parts.push(paint('dim', `${show(key)}=`) + show(value));
  for (const flag of FLAGS) if (record[flag]) parts.push(paint('magenta', `(${flag})`));
  return parts.join(' ');
}

/** The exception's lines, indented: headings in red, the app's frames plain and the rest dim. */
export function formatException(record: LogRecord, paint: Painter): string[] {
  if (!record.exception) return [];
  return record.exception.split(/\r?\n/).map((raw) => {
    const line = printable(raw);
    if (!FRAME.test(line)) return INDENT + paint('red', line);
    return INDENT + (LIBRARY_FRAME.test(line) ? paint('dim', line) : line);
  });
}

/** The local time of day, `HH:MM:SS`. */
export function clockTime(timestamp: string): string {
  const date = new Date(timestamp);
  return Number.isNaN(date.getTime()) ? '--:--:--' : date.toTimeString().slice(0, 8);
}

function invocationTag(record: LogRecord): string {
  const words = [
    record.function_name,
    record.invocation_id?.slice(0, TAG_ID_LENGTH),
    record.cold_start && 'cold',
    record.thread_id !== undefined && `thread ${record.thread_id}`,
  ].filter(Boolean);
  return words.length > 0 ? `[${printable(words.join(' '))}]` : '';
}

function show(value: JsonValue): string {
  return printable(typeof value === 'string' && BARE_WORD.test(value) ? value : JSON.stringify(value));
}
