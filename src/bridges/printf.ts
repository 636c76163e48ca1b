import type { Content } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { errorMessage, errorType, isError, tagOf } from '../peek.ts';
import { startWalk } from '../record/encoder.ts';
import { valueAsText } from '../record/value.ts';
import { maskByLabel } from '../redact/labels.ts';

const PLACEHOLDER = /%[sdifjoOc%]/g;

/**
 * Reads the arguments of a `console.log`-style call. Placeholders are filled as Node fills them. Of the arguments
 * left over, the first Error is the exception, plain objects are fields, and the rest joins the message.
 * Objects go through our encoder, never `util.inspect`, so that they are bounded and redacted by key.
 */
export function readPrintf(logger: string, given: readonly unknown[]): Content {
  const walk = startWalk(settingsFor(logger).encoder);
  const args = maskByLabel(given, walk.encoder.redactor);
  const show = (value: unknown, placeholder = '%s'): string => {
    if (typeof value === 'object' && value !== null && '%d%i%f'.includes(placeholder)) return 'NaN';
    if (isError(value)) return `${errorType(value)}: ${errorMessage(value)}`;
    if ((typeof value === 'object' && value !== null) || typeof value === 'function') return valueAsText(walk, value);
    return process
      .getBuiltinModule('node:util')
      .format(placeholder === '%j' && typeof value === 'bigint' ? '%s' : placeholder, value);
  };

  const words: string[] = [];
  let next = 0;
  let error: Error | undefined;
  if (typeof args[0] === 'string' && args.length > 1) {
    next = 1;
    const filled = args[0].replace(PLACEHOLDER, (placeholder) => {
      if (placeholder === '%%') return '%';
      if (next === args.length) return placeholder;
      const value = args[next++];
      if (isError(value)) error ??= value;
      return show(value, placeholder);
    });
    words.push(filled);
  }

  let fields: object | undefined;
  for (const value of args.slice(next)) {
    if (!error && isError(value)) error = value;
    else if (!fields && isRecord(value)) fields = value;
    else words.push(show(value));
  }
  const message = words.length === 0 && error ? error : words.join(' ');
  return { message, fields, caught: error && { value: error } };
}

/** An object literal, from any realm. */
function isRecord(value: unknown): value is object {
  try {
    if (tagOf(value) !== 'Object') return false;
    const prototype = Object.getPrototypeOf(value);
    return prototype === null || Object.getPrototypeOf(prototype) === null;
  } catch {
    return false;
  }
}
