import { type ErrorTree, framesOf, readThrown } from '../errors/error-tree.ts';
import { isObject, peek } from '../peek.ts';
import { moreMark } from './cut.ts';
import { encodeText, safeText, type Walk } from './encoder.ts';
import { FactReader } from './error-facts.ts';
import { encodeProperties } from './error-properties.ts';
import { encodeFrames, shownFrames } from './frames.ts';
import { stringify } from './json.ts';
import { MAX_ERROR_TEXT, MAX_NAME } from './limits.ts';
import { standIn } from './stand-in.ts';
import { valueAsText } from './value.ts';

/** The record's `exception` and `error`, each as JSON. */
export interface EncodedException {
  readonly text: string;
  readonly facts: string;
}

/** Encodes whatever was thrown. Never throws. */
export function encodeException(walk: Walk, thrown: unknown): EncodedException {
  const tree = readThrown(thrown);
  const type = tree.kind === 'error' ? tree.parts.type : thrown === null ? 'null' : typeof thrown;
  const code = peek(thrown, 'code');
  const status = peek(thrown, 'status') ?? peek(thrown, 'statusCode');
  const text = `"${describe(walk, tree, '')}"`;
  const json = encodeProperties(walk, tree, code, status);
  const more = fact(walk, 'code', code) + fact(walk, 'status', status) + (json ? `,"properties":${json}` : '');
  return { text, facts: `{"type":${encodeText(walk, type, MAX_NAME)}${more}}` };
}

function fact(walk: Walk, key: string, value: unknown): string {
  if (typeof value === 'number') return Number.isFinite(value) ? `,"${key}":${value}` : '';
  if (typeof value !== 'string') return '';
  const { redactor } = walk.encoder;
  return redactor.hides(redactor.judge(key), value) ? '' : `,"${key}":${encodeText(walk, value, MAX_NAME)}`;
}

/** The error, its cause and its aggregated errors, as the inside of a JSON string. */
function describe(walk: Walk, node: ErrorTree, indent: string): string {
  if (node.kind === 'value') return describeValue(walk, node.value, indent);
  if (node.kind === 'omitted') walk.truncated = true;
  if (node.kind !== 'error') return node.kind === 'omitted' ? '…' : '[Circular]';

  // The heading and the frames are cut apart, so that a huge message does not push out the frames.
  const { parts, list } = node;
  let text = piece(walk, parts.type, MAX_NAME, indent);
  if (parts.message !== '') text += `: ${piece(walk, parts.message, MAX_ERROR_TEXT, indent)}`;
  text += framesPiece(walk, framesOf(parts), indent);

  const cause = node.cause && describe(walk, node.cause, indent);
  // got gives each error that has no cause an empty object as one.
  if (cause !== undefined && cause !== '{}') text += `\\n${indent}Caused by: ${cause}`;

  // Validation libraries keep their errors by field name.
  if (!list)
    return isObject(parts.errors) ? `${text}\\n${indent}Errors: ${describeValue(walk, parts.errors, indent)}` : text;
  for (const [index, item] of list.items.entries()) {
    text += `\\n${indent}Error ${index + 1} of ${list.count}: ${describe(walk, item, `${indent}  `)}`;
  }
  if (!(list.items.length < list.count)) return text;
  walk.truncated = true;
  return `${text}\\n${indent}${moreMark(list.count - list.items.length)}`;
}

/** Something thrown, or given as a cause, that is no Error. It may be a response, which holds its request. */
function describeValue(walk: Walk, value: unknown, indent: string): string {
  return escaped(valueAsText(walk, new FactReader(walk, standIn, 'fields').view(value)), indent);
}

function escaped(text: string, indent: string): string {
  return stringify(indent === '' ? text : text.replaceAll('\n', `\n${indent}`)).slice(1, -1);
}

function piece(walk: Walk, text: string, limit: number, indent: string): string {
  return text.length <= limit && walk.encoder.isClear(text) ? text : escaped(safeText(walk, text, limit), indent);
}

function framesPiece(walk: Walk, frames: string, indent: string): string {
  if (indent === '' && frames.length <= MAX_ERROR_TEXT) return encodeFrames(walk.encoder, frames);
  return piece(walk, shownFrames(walk.encoder, frames), MAX_ERROR_TEXT, indent);
}
