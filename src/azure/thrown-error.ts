import { ROOT } from '../config/environment.ts';
import { settingsFor } from '../config/settings.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { type Encoder, startWalk } from '../record/encoder.ts';
import { errorMessage, isError, peek } from '../record/error.ts';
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
 * Keeps secrets out of what is about to be printed for an uncaught exception. The error is edited, for Node's own report.
 * Text, a plain object or a frozen error cannot be, so `console.error`, which the worker prints with, masks too until
 * the returned function is called.
 */
export function maskCrashOutput(thrown: unknown): () => void {
  const { encoder } = settingsFor(ROOT);
  if (isError(thrown)) {
    for (const [key, value] of Object.entries(maskedText(thrown, encoder) ?? {})) {
      Reflect.defineProperty(thrown, key, { value, writable: true, configurable: true });
    }
  }
  const original = console.error;
  const masking = (...args: unknown[]): void =>
    original(...args.map((arg) => (typeof arg === 'string' ? encoder.redactor.text(arg) : arg)));
  Reflect.set(console, 'error', masking);
  return () => void (console.error === masking && Reflect.set(console, 'error', original));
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
  const encoded = valueAsText(startWalk(encoder), value);
  return masked !== message || encoded.includes(MASK) ? encoded : message;
}

function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function asJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}
