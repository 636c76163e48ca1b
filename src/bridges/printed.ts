// Makes records of a `console.log`-style call. They start from the text that Node printed for it, so they hold what the app
// would have seen. An error and an object are then moved out of that text, to be the exception and the fields.
import { FRAME_START } from '../errors/error-tree.ts';
import { errorInside } from '../logger/arguments.ts';
import type { Content } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { safely } from '../output/warnings.ts';
import { errorMessage, isError, isObject, peek, tagOf } from '../peek.ts';
import { withoutColor } from '../record/ansi.ts';
import { cutPoint } from '../record/cut.ts';
import { stringify } from '../record/json.ts';
import { MAX_ERROR_TEXT, MAX_STRING } from '../record/limits.ts';
import { maskByLabel } from '../redact/labels.ts';
import type { Redactor } from '../redact/redactor.ts';
import { maskAcrossLines } from '../worker/output-mask.ts';
import { asShown, errorAsShown, hasOwnInspect } from './as-shown.ts';
import { errorFromStack } from './foreign-error.ts';
import { forward, isWanted, type Source } from './forward.ts';
import { isLogLine, levelIn, parseObject, readJsonLine } from './json-line.ts';

const { format, inspect } = process.getBuiltinModule('node:util');

/** A longer message, measured as JSON, goes out in several records. That leaves room for fields and an exception. */
const MAX_PART = 12_000;
/** Where the text of an error's `stack` starts. */
const STACK_START = /(?<![\w$.])[\w$.]{0,64}(?:Error|Exception)(?: \[\w+\])?(?:: |\n {4}at )/;

/** Logs the call. `printed` is its text, if Node's console has made that already. Never throws. */
export function logPrinted(given: Source, args: readonly unknown[], printed?: string): void {
  safely(() => {
    const only = args.length > 1 || isObject(args[0]) ? undefined : (printed ?? args[0]);
    const object = typeof only === 'string' ? parseObject(only) : undefined;
    const line = object && isLogLine(object) ? object : undefined;
    const level = (line && levelIn(line)?.level) ?? given.level;
    // The host was given the line at the level of the call, and its own lower one must not hide it there.
    const isLowered = level !== given.level && given.level !== 'DEBUG' && given.level !== 'TRACE';
    const source: Source = { ...given, level, byDefault: isLowered ? given.byDefault && 'lift' : given.byDefault };
    if (!isWanted(source)) return;
    // A record would cut a longer line, so that stays text.
    if (line && `${only}`.length <= MAX_STRING) return forward(source, () => readJsonLine(line));

    const { redactor } = settingsFor(source.name).encoder;
    const masked = maskByLabel(args, redactor);
    const text = withoutColor(masked === args && printed !== undefined ? printed : format(...masked));
    const { message, fields, error } = takeApart(text, masked);
    const parts = partsOf(message, redactor);
    for (const [index, part] of parts.entries()) {
      const own = index === 0 ? fields : undefined;
      const content: Content = {
        message: part === '' && error ? error : part,
        fields: parts.length > 1 ? { part: index + 1, parts: parts.length, ...own } : own,
        caught: index === 0 && error ? { value: error } : undefined,
      };
      forward(source, () => content);
    }
  });
}

/** Of the arguments that end the text, the first Error is the exception and the first plain object is the fields. */
function takeApart(text: string, args: readonly unknown[]): { message: string; fields?: object; error?: Error } {
  let head = text;
  const tail: { value: unknown; shown: string }[] = [];
  for (const value of args.some(isObject) ? args.toReversed() : []) {
    const ifAtEnd = (colors: boolean): string | undefined => {
      const shown = withoutColor(typeof value === 'string' ? value : inspect(value, { colors }));
      return head === shown || head.endsWith(` ${shown}`) ? shown : undefined;
    };
    // On a terminal, colour codes can change where Node breaks an object's lines.
    const shown = ifAtEnd(false) ?? ifAtEnd(true);
    if (shown === undefined) break;
    tail.unshift({ value, shown });
    head = head.slice(0, -shown.length - 1);
  }
  // What a record would cut stays in the text, of which all is kept.
  const fields = tail.find(({ value, shown }) => isPlain(value) && (shown.length <= MAX_PART || hasError(value)));
  const thrown = tail.find(({ value }) => isError(value));
  const error = isError(thrown?.value) ? thrown.value : undefined;
  const moved = error && !hasOwnInspect(error) && errorMessage(error).length <= MAX_ERROR_TEXT ? thrown : undefined;
  const words = tail.filter((each) => each !== fields && each !== moved).map(({ shown }) => shown);
  const message = (head === '' ? words : [head, ...words]).join(' ');
  return {
    ...(error ? { message, error: errorAsShown(error) } : takeStack(message, args)),
    // A plain object is shown as one.
    fields: fields && (asShown(fields.value) as object),
  };
}

/** Finds an error in the text itself: one that filled a placeholder, or a `stack` that the app has printed. */
function takeStack(message: string, args: readonly unknown[]): { message: string; error?: Error } {
  if (!message.includes(FRAME_START) || message.startsWith('Trace')) return { message };
  const error = args.find(isError);
  const own = peek(error, 'stack');
  if (error && typeof own === 'string' && message.includes(own)) {
    return { message: message.replace(own, () => own.split(FRAME_START, 1).join('')), error: errorAsShown(error) };
  }
  const firstFrame = message.indexOf(FRAME_START) + FRAME_START.length;
  const start = Math.max(message.slice(0, firstFrame).search(STACK_START), 0);
  const stack = message.slice(start);
  const fits = stack.length <= MAX_ERROR_TEXT;
  return { message: fits ? message.slice(0, start).trimEnd() : message, error: errorFromStack(stack) };
}

/** An object literal, from any realm. */
function isPlain(value: unknown): value is object {
  if (!isObject(value) || hasOwnInspect(value) || tagOf(value) !== 'Object') return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** An HTTP client's error prints at great length, and is short once it is the exception. */
function hasError(fields: object): boolean {
  return errorInside(asShown(fields)) !== undefined;
}

/** The text in pieces that each fit a record. It is masked first, because a secret may lie across two of them. */
function partsOf(whole: string, redactor: Redactor): string[] {
  let rest = maskAcrossLines(whole, redactor);
  if (rest.length <= MAX_PART / 6) return [rest];
  rest = redactor.text(rest);
  const parts: string[] = [];
  while (rest !== '') {
    let length = MAX_PART;
    while (stringify(rest.slice(0, length)).length > MAX_PART) length = Math.floor(length * 0.9);
    const lineEnd = length < rest.length ? rest.lastIndexOf('\n', length) : -1;
    parts.push(rest.slice(0, lineEnd > 0 ? lineEnd : cutPoint(rest, length)));
    rest = rest.slice(lineEnd > 0 ? lineEnd + 1 : cutPoint(rest, length));
  }
  return parts;
}
