/** Only this much of a value is examined. */
const SAMPLE_LENGTH = 512;

const TOKEN = /^[\w+/~.%-]{12,}={0,2}$/;
const PADDED_BASE64 = /^[\w+/-]{22,}(?:={1,2}|(?:%3D){1,2})$/i;
const LONG_HEX = /^[\da-f]{32,}$/i;
const RUNS = /[A-Za-z\d]{10,}/g;

/**
 * Whether a value looks generated rather than written. It decides for keys such as `primaryKey` (`suspect`) and `code`
 * (`vague`), which hold a credential in one app and a plain identifier in the next.
 */
export function looksGenerated(value: string, key: 'suspect' | 'vague'): boolean {
  if (value.length < 12) return false;
  const sample = value.slice(0, SAMPLE_LENGTH);
  if (!TOKEN.test(sample)) return false;
  if (PADDED_BASE64.test(sample)) return true;
  if (LONG_HEX.test(sample)) return key === 'suspect';
  const mixed = (sample.match(RUNS) ?? []).filter((run) => /\d/.test(run) && /[a-z]/.test(run) && /[A-Z]/.test(run));
  if (key === 'suspect') return mixed.length > 0;
  return sample.length >= 30 && mixed.some((run) => run.length >= 24 || !/[./]/.test(sample));
}
