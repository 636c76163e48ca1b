import { checkOrigin, readUnchecked, tagOf, unreadable } from '../peek.ts';
import { type Judgement, NO_KEY } from '../redact/keys.ts';
import { judgeItem, judgeMember } from '../redact/neighbours.ts';
import { MASK } from '../redact/span.ts';
import { hides, isVersion } from '../redact/values.ts';
import { MORE_KEY, moreMark } from './cut.ts';
import { type Ending, encodeText, type Walk } from './encoder.ts';
import {
  CHARS_PER_NODE,
  LAST_DEPTH,
  LAST_NODES,
  MAX_ALLOWANCES,
  MAX_BREADTH,
  MAX_DEPTH,
  MAX_NAME,
  MAX_STRING,
  SIBLING_NODES,
} from './limits.ts';
import { isPlain, standIn } from './stand-in.ts';

const MASK_JSON = `"${MASK}"`;
/** Up to this length, an array's items are taken for different things rather than for more of the same. */
const SHORT_ARRAY = 32;
const MAX_BIGINT_BITS = 16_384;

/** Where `encodeMembers` leaves each key's value and its `"key":value`, for fields that will be merged later. */
interface Members {
  readonly values: unknown[];
  readonly parts: string[];
}

/** Any value as JSON: bounded, redacted and unchanged. `undefined` gives `undefined`. Never throws. */
function encodeValue(walk: Walk, value: unknown, depth: number, under = NO_KEY): string | undefined {
  walk.nodes--;
  const { redactor } = walk.encoder;
  if (under.verdict !== 'never' && hides(under, value)) {
    walk.mayHoldPromise ||= typeof value === 'object';
    return MASK_JSON;
  }
  if (typeof value === 'string') return encodeString(walk, value, under);
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return `"${value}"`;
    const digits = `${value}`;
    return !walk.encoder.searchesNumbers || walk.encoder.isClear(digits) || redactor.unclearText(digits) === digits
      ? digits
      : MASK_JSON;
  }
  if (typeof value === 'boolean') return value ? 'true' : 'false';
  if (value === null) return 'null';
  if (value === undefined) return undefined;
  try {
    if (typeof value === 'object') return encodeObject(walk, value, depth, under);
    // Printing takes seconds once it has millions of digits.
    if (typeof value === 'bigint' && BigInt.asIntN(MAX_BIGINT_BITS, value) !== value) return label(walk, 'BigInt');
    const text = typeof value === 'function' ? `[Function ${value.name || '(anonymous)'}]` : value.toString();
    return encodeText(walk, text, MAX_STRING);
  } catch (thrown) {
    return encodeText(walk, unreadable(thrown), MAX_NAME);
  }
}

function encodeString(walk: Walk, text: string, under: Judgement): string {
  if (walk.encoder.redactor.rules.pii && isVersion(under.name, text)) return `"${text}"`;
  if (text.length <= MAX_NAME) return encodeText(walk, text, MAX_NAME);
  // A cut must search past its end, which is more than the last allowances can pay for.
  if (walk.allowances > MAX_ALLOWANCES) {
    walk.truncated = true;
    return `"${moreMark(text.length)}"`;
  }
  // A string is charged afterwards, so the last one may overdraw by as much as a sibling would get.
  return encodeText(walk, text, Math.min(MAX_STRING, Math.max(walk.nodes, SIBLING_NODES) * CHARS_PER_NODE));
}

function encodeObject(walk: Walk, value: object, depth: number, under: Judgement): string {
  walk.ancestors ??= [];
  const { ancestors } = walk;
  for (let level = 0; level < depth; level++) if (ancestors[level] === value) return '"[Circular]"';
  if (depth > MAX_DEPTH || walk.nodes <= 0 || walk.tooWide?.has(value))
    return label(walk, Array.isArray(value) ? 'Array' : 'Object');
  ancestors[depth] = value;

  const shown = isPlain(value) ? value : standIn(walk, value);
  if (shown === '[Promise]') walk.mayHoldPromise = true;
  if (Array.isArray(shown)) return encodeArray(walk, shown, depth, under);
  if (typeof shown !== 'object' || shown === null) return encodeValue(walk, shown, depth, under) ?? 'null';
  // `toJSON` may return anything, such as another object with a `toJSON`.
  if (shown !== value && !isPlain(shown)) return encodeValue(walk, shown, depth + 1, under) ?? 'null';
  const keys = Object.keys(shown);
  if (keys.length > MAX_BREADTH) walk.tooWide = (walk.tooWide ?? new Set<object>()).add(value);
  const parent = shown !== value && tagOf(value) === 'URLSearchParams' ? walk.encoder.redactor.judge('query') : under;
  return `{${encodeMembers(walk, shown, keys, depth, parent)}}`;
}

function label(walk: Walk, kind: string): string {
  walk.truncated = true;
  return `"[${kind}]"`;
}

/** Gives the next member of a container something to spend, so that a huge sibling before it does not push it out. */
function refill(walk: Walk, depth: number): boolean {
  const inFull = walk.allowances++ < MAX_ALLOWANCES;
  if (!inFull && depth > LAST_DEPTH) return false;
  walk.nodes = inFull ? SIBLING_NODES : LAST_NODES;
  return true;
}

function encodeArray(walk: Walk, array: readonly unknown[], depth: number, under: Judgement): string {
  const { length } = array;
  const mayRefill = walk.allowances === 0 && length <= SHORT_ARRAY;
  const outer = walk.ancestors?.[depth - 1];
  const list = { items: array, under, isPair: length === 2 && (Array.isArray(outer) || outer instanceof Map) };
  let json = '[';
  let previous: unknown;
  let index = 0;
  for (; index < length && index < MAX_BREADTH && (walk.nodes > 1 || (mayRefill && refill(walk, depth))); index++) {
    const item = readUnchecked(array, index);
    const named =
      typeof previous === 'string' ? judgeItem(walk.encoder.redactor.judge, list, index, previous, item) : under;
    json += (index > 0 ? ',' : '') + (encodeValue(walk, item, depth + 1, named) ?? 'null');
    if (walk.mayHoldPromise || walk.truncated) checkOrigin(array, index, item);
    previous = item;
  }
  if (index === length) return `${json}]`;
  walk.truncated = true;
  return `${json}${index > 0 ? ',' : ''}"${moreMark(length - index)}"]`;
}

/** The members of an object, without its braces. Where some are left out, `keys` is cut to match. */
export function encodeMembers(
  walk: Walk,
  object: object,
  keys: string[],
  depth: number,
  parent: Judgement,
  members?: Members,
): string {
  const { encoder } = walk;
  const openedInTime = walk.allowances === 0;
  let json = '';
  let index = 0;
  let ending: Ending = 0;
  const isInSecret = parent.verdict === 'always';
  for (const name of keys) {
    if (index === MAX_BREADTH || (walk.nodes <= 1 && !(openedInTime && refill(walk, depth)))) break;
    const key = encoder.key(name);
    const value = readUnchecked(object, name);
    if (
      key.isOrdinary &&
      !isInSecret &&
      typeof value === 'string' &&
      value.length <= MAX_NAME &&
      encoder.isClear(value)
    ) {
      // Most values are such strings: this spares them two calls and a piece.
      walk.nodes -= 1 + ((value.length / CHARS_PER_NODE) | 0);
      json += key.leadOfText[ending] + value;
      ending = 2;
      members?.values.push(value);
      members?.parts.push(`${key.leadOfText[0]}${value}"`);
    } else {
      if (key.isCut) walk.truncated = true;
      const under =
        key.dependsOnNeighbours || isInSecret
          ? judgeMember(encoder.redactor.judge, object, name, parent)
          : key.judgement;
      const encoded = encodeValue(walk, value, depth + 1, under);
      if (walk.mayHoldPromise || walk.truncated) checkOrigin(object, name, value);
      if (encoded !== undefined) {
        json += key.lead[ending] + encoded;
        ending = 1;
      }
      members?.values.push(value);
      members?.parts.push(encoded === undefined ? '' : key.lead[0] + encoded);
    }
    index++;
  }
  if (ending === 2) json += '"';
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

/** Any value as redacted text: a string as it is, anything else as JSON. */
export function valueAsText(walk: Walk, value: unknown): string {
  const json = encodeValue(walk, value, 0) ?? 'undefined';
  return json.startsWith('"') ? JSON.parse(json) : json;
}
