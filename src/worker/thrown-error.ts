// The host masks some messages, but appends the stack, which repeats the message, as it is (azure-functions-host,
// RpcException.cs). So what fails an invocation is masked before the worker sends it.

import { type ErrorParts, MAX_ERRORS, readError } from '../errors/error-tree.ts';
import { ROOT } from '../logger/environment.ts';
import { settingsFor } from '../logger/settings.ts';
import { isError, isObject, peek } from '../peek.ts';
import { type Encoder, startWalk } from '../record/encoder.ts';
import { fromJson } from '../record/json.ts';
import { valueAsText } from '../record/value.ts';
import { MASK } from '../redact/span.ts';

/** After this, a failed orchestrator's message holds its state as JSON (durable-functions, OrchestrationFailureError). */
const STATE_LABEL = '\n\n$OutOfProcData$:';
/** The members of that state which describe the error. The host acts on the others. */
const ERROR_KEYS = ['error', 'failureDetails'];
/** In JSON: a string, or a key with its value if that is a string. */
const JSON_STRING = /("[^"\\]*(?:\\.[^"\\]*)*")(?:(\s*:\s*)("[^"\\]*(?:\\.[^"\\]*)*"))?/g;

/** The invocation that failed, as far as it bears on who reads the error. */
interface Thrower {
  readonly trigger?: { readonly type?: string | undefined } | undefined;
  readonly info?: { readonly context?: unknown } | undefined;
}

type Mask = (text: string) => string;

/**
 * What the host may be given for a thrown value: the value itself, or a new Error with its secrets masked if it holds
 * any. The value is never changed. Without an invocation, as for an error at start-up, every rule applies.
 */
export function maskThrown(thrown: unknown, invocation?: Thrower): unknown {
  const mask = maskerFor(invocation);
  if (isError(thrown)) {
    const masked = maskedParts(readError(thrown), mask);
    if (masked) return Object.assign(new Error(), { name: peek(thrown, 'name') }, masked);
    if (thrown instanceof Error) return thrown;
  }
  // The worker sends anything else as its JSON (azure-functions-nodejs-worker, errors.ts).
  const sent = isObject(thrown) ? (asJson(thrown) ?? '') : String(thrown);
  const masked = mask(sent);
  return masked === sent ? thrown : new Error(masked);
}

/** The error's message and stack with their secrets masked, or `undefined` if they have none. */
function maskedParts({ message, stack }: ErrorParts, mask: Mask): { message: string; stack: unknown } | undefined {
  const shown = mask(message);
  // The stack repeats the message, and only as a text of its own is that known for JSON or an orchestrator's state.
  const isData = isJson(message) || message.includes(STATE_LABEL);
  const maskStack = (text: string): string => (isData ? text.split(message).map(mask).join(shown) : mask(text));
  const masked = { message: shown, stack: typeof stack === 'string' ? maskStack(stack) : stack };
  return masked.message === message && masked.stack === stack ? undefined : masked;
}

function maskerFor(invocation: Thrower | undefined): Mask {
  const { encoder } = settingsFor(ROOT);
  const trigger = invocation?.trigger?.type;
  const hasParent = Boolean(peek(peek(invocation?.info?.context, 'df'), 'parentInstanceId'));
  // An orchestrator may act on any word of the message, so a guess that masks too much would change what it does.
  const isReadByOrchestrator = trigger === 'activityTrigger' || trigger === 'entityTrigger' || hasParent;
  const certain: Mask = (text) => encoder.redactor.maskCertain(text);
  const mask: Mask = isReadByOrchestrator
    ? (text) => (isJson(text) ? maskStrings(text, certain) : certain(text))
    : (text) => maskFully(text, encoder);
  return trigger === 'orchestrationTrigger' ? (text) => maskBesideState(text, mask) : mask;
}

function maskBesideState(message: string, mask: Mask): string {
  // JSON has no line breaks, so the last label is the real one.
  const start = message.lastIndexOf(STATE_LABEL);
  const state = start < 0 ? undefined : fromJson(message.slice(start + STATE_LABEL.length));
  if (!isObject(state)) return mask(message);
  const members = Object.entries(state).map(([key, value]) => {
    if (!ERROR_KEYS.includes(key)) return [key, value];
    return [key, typeof value === 'string' ? mask(value) : JSON.parse(mask(JSON.stringify(value)))];
  });
  return mask(message.slice(0, start)) + STATE_LABEL + JSON.stringify(Object.fromEntries(members));
}

function maskFully(text: string, encoder: Encoder): string {
  const mask: Mask = (each) => encoder.redactor.text(each);
  if (!isJson(text)) return mask(text);
  const walk = startWalk(encoder);
  const encoded = valueAsText(walk, JSON.parse(text));
  // The host is to get all of the message, whatever fits into a record.
  return !walk.truncated && encoded.split(MASK).length > text.split(MASK).length ? encoded : maskStrings(text, mask);
}

/**
 * Masks each string in JSON, and leaves the rest as it was written. Masked as plain text, a secret that runs to the end
 * of its line would take the closing quotes and braces with it.
 */
function maskStrings(json: string, mask: Mask): string {
  const maskLiteral = (literal: string): string => {
    const text = JSON.parse(literal);
    const masked = isJson(text) ? maskStrings(text, mask) : mask(text);
    return masked === text ? literal : JSON.stringify(masked);
  };
  return json.replace(JSON_STRING, (pair, first: string, colon = '', value?: string) => {
    if (value === undefined) return maskLiteral(first);
    const hidden = `${colon}"${MASK}"`;
    return maskLiteral(first) + (mask(pair).endsWith(hidden) ? hidden : colon + maskLiteral(value));
  });
}

function isJson(text: string): boolean {
  return /^\s*[[{]/.test(text) && fromJson(text) !== undefined;
}

function asJson(value: object): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}

/** With no listener, Node itself prints an uncaught error, with its properties and its causes, past the mask on stderr. */
export function maskCrashOutput(thrown: unknown): void {
  const isHandled = process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback();
  if (!isHandled) editError(thrown, settingsFor(ROOT).encoder, MAX_ERRORS);
}

/** Masks the error itself, for when the worker has it already and no copy can be put in its place. */
export function maskInPlace(thrown: unknown, invocation: Thrower | undefined): void {
  const masked = isError(thrown) ? maskedParts(readError(thrown), maskerFor(invocation)) : undefined;
  for (const [key, value] of Object.entries(masked ?? {})) {
    Reflect.defineProperty(Object(thrown), key, { value, writable: true, configurable: true });
  }
}

/** Masks the error's message and stack. With a `depth`, also its properties, and that many levels of errors inside it. */
function editError(error: unknown, encoder: Encoder, depth: number): void {
  if (!isError(error)) return;
  const edit = (key: string, value: unknown): boolean =>
    Reflect.defineProperty(error, key, { value, writable: true, configurable: true });
  maskInPlace(error, undefined);
  for (const key of depth > 0 ? new Set([...Object.keys(error), 'cause']) : []) {
    const value = peek(error, key);
    if (isError(value)) {
      editError(value, encoder, key === 'cause' ? depth - 1 : 0);
      continue;
    }
    const encoded = valueAsText(startWalk(encoder), { [key]: value });
    if (encoded.includes(MASK)) edit(key, Object.values(JSON.parse(encoded))[0]);
  }
}
