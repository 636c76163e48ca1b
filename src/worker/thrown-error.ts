import { ROOT } from '../config/environment.ts';
import { settingsFor } from '../config/settings.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { errorMessage, isError, peek } from '../peek.ts';
import { type Encoder, startWalk } from '../record/encoder.ts';
import { fromJson } from '../record/json.ts';
import { MAX_ERRORS } from '../record/limits.ts';
import { valueAsText } from '../record/value.ts';
import { MASK } from '../redact/span.ts';

/** These send their state back to the host inside the error's message. */
const STATEFUL_TRIGGERS = ['orchestrationTrigger', 'entityTrigger'];

/**
 * What the host may be given for a value that failed an invocation: the value itself, or a masked copy if it holds a
 * secret. The host masks some messages, but appends the stack, which repeats the message, as it is (azure-functions-host,
 * RpcException.cs).
 */
export function maskThrown(thrown: unknown, { trigger }: Invocation): unknown {
  if (STATEFUL_TRIGGERS.includes(trigger?.type ?? '')) return thrown;
  const { encoder } = settingsFor(ROOT);

  if (isError(thrown)) {
    const masked = maskedText(thrown, encoder);
    if (masked) return Object.assign(new Error(), { name: peek(thrown, 'name') }, masked);
    if (thrown instanceof Error) return thrown;
  }

  // The worker sends anything else as its JSON (azure-functions-nodejs-worker, errors.ts).
  const encoded = valueAsText(startWalk(encoder), thrown);
  const sent = typeof thrown === 'object' ? (asJson(thrown) ?? '') : String(thrown);
  const masked = encoder.redactor.text(sent);
  if (encoded.includes(MASK) && typeof thrown === 'object') return new Error(encoded);
  return masked === sent ? thrown : new Error(masked);
}

/**
 * Keeps secrets out of what is about to be printed for an uncaught exception. It masks the error's own message and
 * stack, which Node prints. A string, a plain object or a frozen error cannot be changed in that way. So it also wraps
 * `console.error`, which the worker prints with, until the returned function is called.
 */
export function maskCrashOutput(thrown: unknown): () => void {
  const { encoder } = settingsFor(ROOT);
  // With no listener, Node prints the error itself, with its properties and its causes.
  editError(thrown, encoder, process.listenerCount('uncaughtException') === 0 ? MAX_ERRORS : 0);
  const original = console.error;
  const masking = (...args: unknown[]): void =>
    original(...args.map((arg) => (typeof arg === 'string' ? encoder.redactor.text(arg) : arg)));
  Reflect.set(console, 'error', masking);
  return () => void (console.error === masking && Reflect.set(console, 'error', original));
}

/** Masks the handler's error itself, for when a hook has thrown it again and no copy can be put in its place. */
export function maskInPlace(thrown: unknown, { trigger }: Invocation): void {
  if (!STATEFUL_TRIGGERS.includes(trigger?.type ?? '')) editError(thrown, settingsFor(ROOT).encoder, 0);
}

/** Masks the error's message and stack. With a `depth`, also its properties, and that many levels of errors inside it. */
function editError(error: unknown, encoder: Encoder, depth: number): void {
  if (!isError(error)) return;
  const edit = (key: string, value: unknown): boolean =>
    Reflect.defineProperty(error, key, { value, writable: true, configurable: true });
  for (const [key, value] of Object.entries(maskedText(error, encoder) ?? {})) edit(key, value);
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

/** The error's message and stack with their secrets masked, or `undefined` if they have none. */
function maskedText(error: Error, encoder: Encoder): { message: string; stack: string } | undefined {
  const message = errorMessage(error);
  const stack = String(peek(error, 'stack') ?? '');
  const masked = { message: maskMessage(message, encoder), stack: encoder.redactor.text(stack) };
  return masked.message === message && masked.stack === stack ? undefined : masked;
}

/**
 * A message that is JSON stays JSON: Durable Functions packs an activity's exception properties into it. Masked as
 * plain text, a secret that runs to the end of its line would take the closing quotes and braces with it.
 */
function maskMessage(message: string, encoder: Encoder): string {
  const masked = encoder.redactor.text(message);
  const value = /^\s*[[{]/.test(message) ? fromJson(message) : undefined;
  if (value === undefined) return masked;
  const walk = startWalk(encoder);
  let encoded = valueAsText(walk, value);
  // A record's size limits must not apply: an orchestrator acts on this data.
  if (walk.truncated) encoded = JSON.stringify(value, (key, member) => maskMember(key, member, encoder));
  return masked !== message || encoded.includes(MASK) ? encoded : message;
}

function maskMember(key: string, value: unknown, { redactor }: Encoder): unknown {
  const verdict = redactor.judge(key);
  if (verdict !== 'plain' && redactor.hides(verdict, value)) return MASK;
  return typeof value === 'string' ? redactor.text(value) : value;
}

function asJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}
