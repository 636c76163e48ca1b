import { moreMark } from './cut.ts';
import { safeText, type Walk } from './encoder.ts';
import { errorMessage, errorType, isError, peek } from './error.ts';
import { stringify } from './json.ts';
import { MAX_ERROR_TEXT, MAX_ERRORS, MAX_NAME } from './limits.ts';
import { valueAsText } from './value.ts';

/** The record's `exception` and `error`, each as JSON. */
export interface EncodedException {
  readonly text: string;
  readonly facts: string;
}

const FIRST_FRAME = '\n    at ';

/** Encodes whatever was thrown. Never throws. */
export function encodeException(walk: Walk, thrown: unknown): EncodedException {
  const type = isError(thrown) ? errorType(thrown) : thrown === null ? 'null' : typeof thrown;
  const code = fact(walk, 'code', peek(thrown, 'code'));
  const status = fact(walk, 'status', peek(thrown, 'status') ?? peek(thrown, 'statusCode'));
  return {
    text: stringify(describe(walk, thrown, [], { left: MAX_ERRORS })),
    facts: `{"type":${stringify(safeText(walk, type, MAX_NAME))}${code}${status}}`,
  };
}

function fact(walk: Walk, key: string, value: unknown): string {
  if (typeof value === 'number') return Number.isFinite(value) ? `,"${key}":${value}` : '';
  if (typeof value !== 'string') return '';
  const { redactor } = walk.encoder;
  return redactor.hides(redactor.judge(key), value) ? '' : `,"${key}":${stringify(safeText(walk, value, MAX_NAME))}`;
}

function describe(walk: Walk, thrown: unknown, ancestors: readonly unknown[], budget: { left: number }): string {
  if (ancestors.includes(thrown)) return '[Circular]';
  if (budget.left-- <= 0) {
    walk.truncated = true;
    return '…';
  }
  if (!isError(thrown)) return valueAsText(walk, thrown);

  let text = ownText(walk, thrown);
  const path = [...ancestors, thrown];
  const cause = peek(thrown, 'cause');
  if (cause !== undefined && cause !== null) text += `\nCaused by: ${describe(walk, cause, path, budget)}`;

  const errors = peek(thrown, 'errors');
  const count = typeof errors === 'object' ? peek(errors, 'length') : 0;
  if (typeof count !== 'number') return text;
  for (let index = 0; index < count; index++) {
    if (budget.left <= 0 || index === MAX_ERRORS) {
      walk.truncated = true;
      return `${text}\n${moreMark(count - index)}`;
    }
    const inner = describe(walk, peek(errors, `${index}`), path, budget);
    text += `\nError ${index + 1} of ${count}: ${inner.replaceAll('\n', '\n  ')}`;
  }
  return text;
}

/** The heading and the frames are cut apart, so that a huge message does not push out the frames. */
function ownText(walk: Walk, error: Error): string {
  const message = errorMessage(error);
  const type = safeText(walk, errorType(error), MAX_NAME);
  const heading = message === '' ? type : `${type}: ${safeText(walk, message, MAX_ERROR_TEXT)}`;
  return heading + safeText(walk, framesOf(peek(error, 'stack'), message), MAX_ERROR_TEXT);
}

/** The stack without its heading, which is stale if the name or the message was changed. */
function framesOf(stack: unknown, message: string): string {
  if (typeof stack !== 'string' || stack === '') return '';
  // A message may quote another error's frames, so look for the first frame only after it.
  const messageStart = stack.indexOf(': ') + 2;
  const messageEnd = message !== '' && stack.startsWith(message, messageStart) ? messageStart + message.length : 0;
  const frames = stack.indexOf(FIRST_FRAME, messageEnd);
  if (frames >= 0) return stack.slice(frames);
  // No frames in V8's form: a trace from another runtime, or none.
  if (messageEnd > 0) return stack[messageEnd] === '\n' ? stack.slice(messageEnd) : '';
  return message === '' && !stack.includes('\n') ? '' : `\n${stack}`;
}
