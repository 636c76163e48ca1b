import { type KnownContext, triggerType } from '../context/azure-context.ts';
import { ROOT } from '../logger/config.ts';
import { settingsFor } from '../logger/settings.ts';
import { startWalk } from '../record/encoder.ts';
import { errorMessage, isError, peek } from '../record/error.ts';
import { valueAsText } from '../record/value.ts';
import { MASK } from '../redact/span.ts';

/** These send their state back to the host inside the error's message. */
const STATEFUL_TRIGGERS = ['orchestrationTrigger', 'entityTrigger'];

/**
 * What the host may be given for a value that a handler threw: the value itself, or a masked copy if it holds a secret.
 * The host masks some messages, but appends the stack, which repeats the message, as it is (azure-functions-host,
 * RpcException.cs).
 */
export function maskThrown(thrown: unknown, context: KnownContext): unknown {
  if (STATEFUL_TRIGGERS.includes(triggerType(context) ?? '')) return thrown;
  const { encoder } = settingsFor(ROOT);
  const { redactor } = encoder;

  if (isError(thrown)) {
    const message = errorMessage(thrown);
    const stack = String(peek(thrown, 'stack') ?? '');
    const masked = { message: redactor.text(message), stack: redactor.text(stack) };
    if (masked.message !== message || masked.stack !== stack) {
      return Object.assign(new Error(), { name: peek(thrown, 'name') }, masked);
    }
    if (thrown instanceof Error) return thrown;
  }

  // The worker sends anything else as its JSON (azure-functions-nodejs-worker, errors.ts).
  const encoded = valueAsText(startWalk(encoder), thrown);
  const sent = typeof thrown === 'object' ? (asJson(thrown) ?? '') : String(thrown);
  const masked = redactor.text(sent);
  if (encoded.includes(MASK) && typeof thrown === 'object') return new Error(encoded);
  return masked === sent ? thrown : new Error(masked);
}

function asJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}
