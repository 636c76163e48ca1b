import type { Verdict } from '../redact/keys.ts';
import { MASK } from '../redact/span.ts';
import { MORE_KEY, moreMark } from './cut.ts';
import { encodeText, type Walk } from './encoder.ts';
import { type Loose, peek, unreadable } from './error.ts';
import { CHARS_PER_NODE, MAX_BREADTH, MAX_DEPTH, MAX_NAME, MAX_REFILLS, MAX_STRING, SIBLING_NODES } from './limits.ts';
import { isPlain, standIn } from './stand-in.ts';

const MASK_JSON = `"${MASK}"`;
const HEADER_NAME = /^[\w.-]{1,64}$/;

/** Where `encodeMembers` leaves each key's value and its `"key":value`, for fields that will be merged later. */
export interface Members {
  readonly values: unknown[];
  readonly parts: string[];
}

/** Any value as JSON: bounded, redacted and unchanged. `undefined` gives `undefined`. Never throws. */
function encodeValue(walk: Walk, value: unknown, depth: number, verdict: Verdict = 'plain'): string | undefined {
  walk.nodes--;
  const { redactor } = walk.encoder;
  if (verdict !== 'plain' && redactor.hides(verdict, value)) return MASK_JSON;
  if (typeof value === 'string') {
    const limit =
      walk.nodes >= MAX_STRING / CHARS_PER_NODE ? MAX_STRING : Math.max(MAX_NAME, walk.nodes * CHARS_PER_NODE);
    return encodeText(walk, value, limit);
  }
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return `"${value}"`;
    const digits = `${value}`;
    return redactor.trustsHints || redactor.text(digits) === digits ? digits : MASK_JSON;
  }
  if (typeof value === 'boolean') return value ? 'true' : 'false';
  if (value === null) return 'null';
  if (value === undefined) return undefined;
  try {
    if (typeof value === 'object') return encodeObject(walk, value, depth, verdict);
    const text = typeof value === 'function' ? `[Function ${value.name || '(anonymous)'}]` : value.toString();
    return encodeText(walk, text, MAX_STRING);
  } catch (thrown) {
    return encodeText(walk, unreadable(thrown), MAX_NAME);
  }
}

function encodeObject(walk: Walk, value: object, depth: number, verdict: Verdict): string {
  walk.ancestors ??= [];
  const { ancestors } = walk;
  for (let level = 0; level < depth; level++) if (ancestors[level] === value) return '"[Circular]"';
  if (depth > MAX_DEPTH || walk.nodes <= 0) {
    walk.truncated = true;
    return Array.isArray(value) ? '"[Array]"' : '"[Object]"';
  }
  ancestors[depth] = value;

  const shown = Array.isArray(value) || isPlain(value) ? value : standIn(walk, value);
  if (Array.isArray(shown)) return encodeArray(walk, shown, depth, verdict);
  if (typeof shown !== 'object' || shown === null) return encodeValue(walk, shown, depth, verdict) ?? 'null';
  // `toJSON` may return anything, such as another object with a `toJSON`.
  if (shown !== value && !isPlain(shown)) return encodeValue(walk, shown, depth + 1, verdict) ?? 'null';
  return `{${encodeMembers(walk, shown, Object.keys(shown), depth)}}`;
}

function encodeArray(walk: Walk, array: readonly unknown[], depth: number, verdict: Verdict): string {
  const { length } = array;
  // `['authorization', '…']`, and Node's `rawHeaders`.
  const inPairs = length % 2 === 0;
  let json = '[';
  let previous: unknown;
  let index = 0;
  for (; index < length && index < MAX_BREADTH && (walk.nodes > 0 || length <= SIBLING_NODES); index++) {
    const name = inPairs && index % 2 === 1 ? previous : undefined;
    const named = typeof name === 'string' && HEADER_NAME.test(name) ? walk.encoder.redactor.judge(name) : 'plain';
    previous = read(array, index);
    json +=
      (index > 0 ? ',' : '') + (encodeValue(walk, previous, depth + 1, named === 'plain' ? verdict : named) ?? 'null');
  }
  if (index === length) return `${json}]`;
  walk.truncated = true;
  return `${json}${index > 0 ? ',' : ''}"${moreMark(length - index)}"]`;
}

/** The members of an object, without its braces. Where some are left out, `keys` is cut to match. */
export function encodeMembers(walk: Walk, object: object, keys: string[], depth: number, members?: Members): string {
  const { encoder } = walk;
  // So that one huge value does not push out its siblings, an object opened in good time still visits every key.
  const openedInTime = !walk.onAllowance;
  let refills = 0;
  let json = '';
  let index = 0;
  for (const name of keys) {
    if (index === MAX_BREADTH) break;
    if (walk.nodes <= 0) {
      if (!openedInTime) break;
      walk.onAllowance = true;
      if (refills++ < MAX_REFILLS) walk.nodes = SIBLING_NODES;
    }
    const key = encoder.key(name);
    const value = read(object, name);
    if (key.isOrdinary && typeof value === 'string' && value.length <= MAX_NAME && !members && encoder.isClear(value)) {
      // Most values are such strings: this spares them two calls and a piece.
      walk.nodes -= 1 + ((value.length / CHARS_PER_NODE) | 0);
      json += `${json === '' ? key.firstText : key.nextText}${value}"`;
    } else {
      if (key.isCut) walk.truncated = true;
      const verdict = key.isValue ? verdictOfValue(walk, object, key.verdict) : key.verdict;
      const encoded = encodeValue(walk, value, depth + 1, verdict);
      if (encoded !== undefined) json += (json === '' ? key.first : key.next) + encoded;
      members?.values.push(value);
      members?.parts.push(encoded === undefined ? '' : key.first + encoded);
    }
    index++;
  }
  if (index === keys.length) return json;

  walk.truncated = true;
  const mark = moreMark(keys.length - index);
  const part = `"${MORE_KEY}":"${mark}"`;
  keys.length = index;
  if (keys.includes(MORE_KEY)) return json;
  keys.push(MORE_KEY);
  members?.values.push(mark);
  members?.parts.push(part);
  return json === '' ? part : `${json},${part}`;
}

function read(object: object, key: string | number): unknown {
  try {
    // The key is one of the object's own.
    return (object as Loose)[key];
  } catch (thrown) {
    return unreadable(thrown);
  }
}

/** `{ name: 'DB_PASSWORD', value }`, as app settings are listed, and a secret from Key Vault. */
function verdictOfValue(walk: Walk, object: object, own: Verdict): Verdict {
  if (own !== 'plain') return own;
  const { judge } = walk.encoder.redactor;
  if (peek(peek(object, 'properties'), 'vaultUrl') !== undefined) return judge('secret');
  const name = peek(object, 'name') ?? peek(object, 'key') ?? peek(object, 'Name') ?? peek(object, 'Key');
  return typeof name === 'string' ? judge(name) : own;
}

/** Any value as redacted text: a string as it is, anything else as JSON. */
export function valueAsText(walk: Walk, value: unknown): string {
  const json = encodeValue(walk, value, 0) ?? 'undefined';
  return json.startsWith('"') ? JSON.parse(json) : json;
}
