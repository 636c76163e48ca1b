import { isFirstComplaint, report } from '../output/warnings.ts';
import { isThenable } from '../peek.ts';
import { SHORTEST_VALUE } from '../redact/known-values.ts';
import { MAX_ADDED } from '../redact/secrets.ts';
import { config } from './config.ts';

const LONGEST_VALUE = 32_768;

/**
 * Masks this value wherever it appears from now on, in every thread, even if it is URL-encoded or escaped for JSON. If
 * it is a connection string or a URL, the credential in it is also masked by itself. It does nothing for `undefined` or
 * `''`. It never throws: a value that cannot be masked gets a warning.
 *
 * @example
 * const { value } = await vault.getSecret('orders-db');
 * addSecret(value);
 */
export function addSecret(value: string | undefined): void {
  if (value === undefined || value === null || value === '') return;
  const problem = problemWith(value);
  if (problem) {
    if (isFirstComplaint(problem)) report(`addSecret ignored its argument. ${problem}`);
    return;
  }
  // A value from a file often ends in a newline.
  const secrets = [value.trim()];
  const { version } = config.secrets;
  keepSecrets(secrets);
  if (config.secrets.version !== version) config.threads?.postSecrets?.(secrets);
}

/** Masks these values in this thread, and in all others if this is the main one. */
export function keepSecrets(values: readonly string[]): void {
  const allFit = values.map((value) => config.secrets.add(value)).every(Boolean);
  if (allFit || !isFirstComplaint('too many secrets')) return;
  report(
    `addSecret has room for ${MAX_ADDED} values, or fewer long ones, so some earlier values are no longer masked. It keeps the first and the latest.`,
  );
}

/** Why the value cannot be masked, if it cannot. The text is logged, so it must never quote the value. */
function problemWith(value: unknown): string | undefined {
  if (isThenable(value)) return 'It must be a string, not a promise: await it first.';
  if (typeof value === 'object')
    return 'It must be a string, not an object: pass the text itself, such as secret.value.';
  if (typeof value !== 'string') return `It must be a string, not a ${typeof value}.`;
  const { length } = value.trim();
  if (length < SHORTEST_VALUE) return `It has fewer than ${SHORTEST_VALUE} characters, which would mask ordinary text.`;
  return length > LONGEST_VALUE ? `It has more than ${LONGEST_VALUE} characters: add it in parts.` : undefined;
}
