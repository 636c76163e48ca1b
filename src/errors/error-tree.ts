import { errorMessage, errorType, isError, isObject, type Loose, peek } from '../peek.ts';

/** Values in one tree: what was thrown, its causes and its aggregated errors. */
export const MAX_ERRORS = 16;
/** How V8 begins each frame of a stack. */
export const FRAME_START = '\n    at ';

/** What every error has. Any of it may be a getter of the app's, so it is read once and then taken from here. */
export interface ErrorParts {
  readonly error: Error & Loose;
  readonly type: string;
  readonly message: string;
  readonly stack: unknown;
  readonly cause: unknown;
  /** A list, as on an `AggregateError`, or whatever else a library keeps under that name. */
  readonly errors: unknown;
}

/** An error, with the errors inside it. */
interface ErrorNode {
  readonly kind: 'error';
  readonly parts: ErrorParts;
  readonly parent: ErrorNode | undefined;
  cause: ErrorTree | undefined;
  /** If `errors` is a list: its first items, and how many it has in all. */
  list: { readonly items: readonly ErrorTree[]; readonly count: number } | undefined;
}

/** A `value` is anything but an error. `circular` repeats an error above it, and `omitted` is past `MAX_ERRORS`. */
export type ErrorTree =
  ErrorNode | { readonly kind: 'value'; readonly value: unknown } | { readonly kind: 'circular' | 'omitted' };

/** Never throws. */
export function readError(error: Error & Loose): ErrorParts {
  return {
    error,
    type: errorType(error),
    message: errorMessage(error),
    stack: peek(error, 'stack'),
    cause: peek(error, 'cause'),
    errors: peek(error, 'errors'),
  };
}

/** Whatever was thrown, as a finite tree. Never throws. */
export function readThrown(thrown: unknown): ErrorTree {
  return readNode(thrown, undefined, { left: MAX_ERRORS });
}

function readNode(value: unknown, parent: ErrorNode | undefined, budget: { left: number }): ErrorTree {
  for (let above = parent; above; above = above.parent) if (above.parts.error === value) return { kind: 'circular' };
  if (budget.left-- <= 0) return { kind: 'omitted' };
  if (!isError(value)) return { kind: 'value', value };

  const parts = readError(value);
  const node: ErrorNode = { kind: 'error', parts, parent, cause: undefined, list: undefined };
  if (parts.cause !== undefined && parts.cause !== null) node.cause = readNode(parts.cause, node, budget);
  const count = isObject(parts.errors) ? peek(parts.errors, 'length') : undefined;
  if (typeof count !== 'number') return node;
  const items: ErrorTree[] = [];
  while (items.length < Math.min(count, MAX_ERRORS) && budget.left > 0) {
    items.push(readNode(peek(parts.errors, items.length), node, budget));
  }
  node.list = { items, count };
  return node;
}

/** The stack without its heading, which is stale if the name or the message was changed. */
export function framesOf({ stack, message }: ErrorParts): string {
  if (typeof stack !== 'string' || stack === '') return '';
  // A message may quote another error's frames, so look for the first frame only after it.
  const messageStart = stack.indexOf(': ') + 2;
  // V8 compares a slice in native code, where `startsWith` would read one character at a time.
  const hasMessage = message !== '' && stack.slice(messageStart, messageStart + message.length) === message;
  const messageEnd = hasMessage ? messageStart + message.length : 0;
  const frames = stack.indexOf(FRAME_START, messageEnd);
  if (frames >= 0) return stack.slice(frames);
  // No frames in V8's form: a trace from another runtime, or none.
  if (messageEnd > 0) return stack[messageEnd] === '\n' ? stack.slice(messageEnd) : '';
  return message === '' && !stack.includes('\n') ? '' : `\n${stack}`;
}
