import type { Verdict } from './keys.ts';

/** Only this much of a value is examined. */
const SAMPLE_LENGTH = 512;

const TOKEN = /^[\w+/~.%-]{12,}={0,2}$/;
const PADDED_BASE64 = /^[\w+/-]{22,}(?:={1,2}|(?:%3D){1,2})$/i;
// Not an id that says what it stands for, as those of Stripe and OpenAI do.
const BARE_KEY = /^(?!(?:price|prod|plan|acct|asst|proj)_)[\w+/]{20,}$/;
const LONG_HEX = /^[\da-f]{32,}$/i;
const RUNS = /[A-Za-z\d]{10,}/g;
const WORD_OR_NUMBER = /[A-Z]?[a-z]{3,}|\d+/g;
// `US`, `SUMMER-SALE-2024`, `invalid_request`, `BlobNotFound`
const ORDINARY_CODE =
  /^(?:.{0,7}|[A-Z\d_-]{1,12}|[A-Z]{2,12}(?:[_-][A-Z\d]{1,12}){1,4}|[a-z_-]{1,24}|(?:[A-Z][a-z]{2,15}){1,6})$/;
const NAME = /^[A-Za-z][a-z]{0,12}(?:(?:[_.-][A-Za-z]|[A-Z][a-z])[a-z]{0,12}){0,4}$/;
// What settings hold in the place of a credential.
const NO_CREDENTIAL =
  /^(?:(?:managed|workload)-?identity|(?:Default|Managed|Environment|Chained|Workload|Client|Azure)[a-z]{0,24}Credential|\*{3,}|anonymous|same-origin|include|omit|@Microsoft\.(?:KeyVault|AppConfiguration)\([^()]*\)|\/home\/site\/wwwroot|\$\{[A-Z_a-z.]{1,64}\}|\{\{ ?[A-Z_a-z.]{1,64} ?\}\})$/i;
// Permissions and switches are named after what they govern: `secrets: 'read'`, `cookies: 'disabled'`.
const STATUS =
  /^(?:read|write|read[_-]?(?:only|write)|none|enabled|disabled|required|optional|allow(?:ed)?|den(?:y|ied)|granted|inherit|approved|declined|expired|missing|present|absent|unset|not set|n\/a|(?:in)?valid)$/i;

/**
 * Whether a value is a credential, for a key that does not settle it: `primaryKey` and `code` hold one in one app and a
 * plain identifier in the next. It goes by whether the value looks generated rather than written.
 */
export function looksGenerated(value: string, key: Verdict): boolean {
  const sample = value.slice(0, SAMPLE_LENGTH);
  // A function key may be any text that its owner chose.
  if (key === 'code') return !ORDINARY_CODE.test(sample);
  if (key === 'setting') return PADDED_BASE64.test(sample) || (BARE_KEY.test(sample) && isRandom(sample));
  if ((key !== 'suspect' && key !== 'vague') || !TOKEN.test(sample)) return false;
  if (PADDED_BASE64.test(sample)) return true;
  if (LONG_HEX.test(sample)) return key === 'suspect';
  const jumbled = (sample.match(RUNS) ?? []).filter(isJumbled);
  if (key === 'suspect') return jumbled.length > 0;
  return sample.length >= 30 && jumbled.some((run) => run.length >= 24 || !/[./]/.test(sample));
}

/** Mixed case and digits, and not words and numbers like `Order2024Created`. */
function isJumbled(run: string): boolean {
  return /\d/.test(run) && /[a-z]/.test(run) && /[A-Z]/.test(run) && run.replace(WORD_OR_NUMBER, '') !== '';
}

/** Jumbled throughout, where a host's or a resource's name has a word or two before its random part. */
function isRandom(text: string): boolean {
  return isJumbled(text) && text.replace(/[A-Z]?[a-z]{4,}|[_/]/g, '').length > text.length * 0.6;
}

/** Whether the value is known to be no credential, under a key with this verdict. */
export function isNoCredential(value: unknown, key: Verdict): boolean {
  if (typeof value !== 'string') return typeof value === 'boolean' || isEmpty(value);
  if (value.length > SAMPLE_LENGTH) return false;
  // A password may be any word.
  return value === '[]' || value === '{}' || NO_CREDENTIAL.test(value) || (key !== 'password' && STATUS.test(value));
}

/** Whether the value is `[]` or `{}`. */
function isEmpty(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  try {
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Array.prototype) return Reflect.get(value, 'length') === 0 && !('toJSON' in value);
    return prototype === Object.prototype && Reflect.ownKeys(value).length === 0;
  } catch {
    // A proxy may refuse to say.
    return false;
  }
}

/** Whether a list's item is just another name, as in `['Authorization', 'Content-Type']`, and so no header's value. */
export function looksLikeName(value: unknown): boolean {
  return typeof value === 'string' && value.length <= 40 && NAME.test(value);
}
