import { peek } from '../peek.ts';
import type { Verdict } from '../redact/keys.ts';
import { looksLikeName } from '../redact/opaque.ts';
import type { Redactor } from '../redact/redactor.ts';

/** The keys whose verdict may depend on what stands around them. */
export const DEPENDS_ON_NEIGHBOURS = /^(?:(?:old|new|setting)?value|key|code|access|refresh|body|data)$/i;

const NAMING_KEYS = ['name', 'key', 'Name', 'Key', 'keyName', 'settingName', 'field', 'path'];
const ADDRESS_KEYS = ['url', 'uri', 'path'];
const HEADER_NAME = /^[\w.-]{1,64}$/;

/** The verdict on one of those keys in this object, which itself stands under a key with the verdict `parent`. */
export function verdictOfMember({ judge }: Redactor, object: object, name: string, parent: Verdict): Verdict {
  const own = judge(name);
  if (own === 'vague') {
    // `query.code` is a function key, and `{ endpoint, key }` is how the Azure SDKs are given theirs.
    if (/code/i.test(name)) return parent === 'pairs' ? 'code' : own;
    return peek(object, 'endpoint') === undefined ? own : judge('apiKey');
  }
  if (own !== 'plain') return own;
  if (/^(?:body|data)$/i.test(name)) {
    // The request that sets a Key Vault secret, or the response that gives one.
    const isVault = ADDRESS_KEYS.some((key) => namesSecret(peek(object, key))) && judge('secret') !== 'plain';
    return isVault ? 'vault' : own;
  }
  // `tokens: { access, refresh }`
  if (!/value$/i.test(name)) return parent === 'suspect' && /^(?:access|refresh)$/i.test(name) ? judge('token') : own;

  const inVault =
    parent === 'vault' || peek(peek(object, 'properties'), 'vaultUrl') !== undefined || namesSecret(peek(object, 'id'));
  // A list of secrets has their names under `value`, in an array.
  if (inVault && !Array.isArray(peek(object, name))) return judge('secret');
  // `{ name: 'DB_PASSWORD', value }`, as app settings are listed.
  const names = NAMING_KEYS.map((key) => peek(object, key)).filter((each) => typeof each === 'string');
  return names.map(judge).find((verdict) => verdict !== 'plain') ?? parent;
}

function namesSecret(address: unknown): boolean {
  // It may be a `URL`.
  const text = typeof address === 'object' ? peek(address, 'href') : address;
  return typeof text === 'string' && text.includes('/secrets/');
}

/**
 * The verdict that a list's item takes from the one before: in `['authorization', value]`, in Node's `rawHeaders`, or
 * after `'--password'`. `place` says whether the list is one of several pairs, or the item is where a value would be.
 */
export function verdictAfter(
  { judge }: Redactor,
  previous: unknown,
  item: unknown,
  place: 'pair' | 'value' | 'other',
): Verdict {
  if (typeof previous !== 'string') return 'plain';
  if (place === 'pair') return judge(previous);
  const isFlag = previous.startsWith('--');
  if (!(isFlag || place === 'value') || !HEADER_NAME.test(previous)) return 'plain';
  const verdict = judge(previous);
  return verdict !== 'plain' && !isFlag && looksLikeName(item) ? 'plain' : verdict;
}
