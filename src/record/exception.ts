import { errorMessage, errorType, isError, peek } from '../peek.ts';
import { moreMark } from './cut.ts';
import { encodeText, safeText, type Walk } from './encoder.ts';
import { FactReader } from './error-facts.ts';
import { encodeProperties, mayHaveFacts } from './error-properties.ts';
import { encodeFrames, framesOf } from './frames.ts';
import { stringify } from './json.ts';
import { MAX_ERROR_TEXT, MAX_ERRORS, MAX_NAME } from './limits.ts';
import { standIn } from './stand-in.ts';
import { valueAsText } from './value.ts';

/** The record's `exception` and `error`, each as JSON. */
export interface EncodedException {
  readonly text: string;
  readonly facts: string;
}

interface Listing {
  readonly walk: Walk;
  /** What is left of `MAX_ERRORS`. */
  left: number;
  /** Whether any error listed so far may have something for `error.properties`. */
  hasFacts: boolean;
}

/** Encodes whatever was thrown. Never throws. */
export function encodeException(walk: Walk, thrown: unknown): EncodedException {
  const type = isError(thrown) ? errorType(thrown) : thrown === null ? 'null' : typeof thrown;
  const code = fact(walk, 'code', peek(thrown, 'code'));
  const status = fact(walk, 'status', peek(thrown, 'status') ?? peek(thrown, 'statusCode'));
  const listing = { walk, left: MAX_ERRORS, hasFacts: false };
  const text = `"${describe(listing, thrown, [], '')}"`;
  const json = listing.hasFacts && isError(thrown) ? encodeProperties(walk, thrown) : undefined;
  const properties = json === undefined ? '' : `,"properties":${json}`;
  return { text, facts: `{"type":${encodeText(walk, type, MAX_NAME)}${code}${status}${properties}}` };
}

function fact(walk: Walk, key: string, value: unknown): string {
  if (typeof value === 'number') return Number.isFinite(value) ? `,"${key}":${value}` : '';
  if (typeof value !== 'string') return '';
  const { redactor } = walk.encoder;
  return redactor.hides(redactor.judge(key), value) ? '' : `,"${key}":${encodeText(walk, value, MAX_NAME)}`;
}

/** The error, its cause and its aggregated errors, as the inside of a JSON string. */
function describe(listing: Listing, thrown: unknown, ancestors: readonly unknown[], indent: string): string {
  const { walk } = listing;
  if (ancestors.includes(thrown)) return '[Circular]';
  if (listing.left-- <= 0) {
    walk.truncated = true;
    return '…';
  }
  if (!isError(thrown)) return describeValue(walk, thrown, indent);
  listing.hasFacts ||= mayHaveFacts(thrown, ancestors.length === 0);

  // The heading and the frames are cut apart, so that a huge message does not push out the frames.
  const message = errorMessage(thrown);
  let text = piece(walk, errorType(thrown), MAX_NAME, indent);
  if (message !== '') text += `: ${piece(walk, message, MAX_ERROR_TEXT, indent)}`;
  text += framesPiece(walk, framesOf(peek(thrown, 'stack'), message), indent);

  const path = [...ancestors, thrown];
  const cause = peek(thrown, 'cause');
  const causeText = cause === undefined || cause === null ? undefined : describe(listing, cause, path, indent);
  // got gives each error that has no cause an empty object as one.
  if (causeText !== undefined && causeText !== '{}') text += `\\n${indent}Caused by: ${causeText}`;

  const errors = peek(thrown, 'errors');
  if (typeof errors !== 'object' || errors === null) return text;
  const count = peek(errors, 'length');
  // Validation libraries keep them by field name.
  if (typeof count !== 'number') return `${text}\\n${indent}Errors: ${describeValue(walk, errors, indent)}`;
  for (let index = 0; index < count; index++) {
    if (listing.left <= 0 || index === MAX_ERRORS) {
      walk.truncated = true;
      return `${text}\\n${indent}${moreMark(count - index)}`;
    }
    text += `\\n${indent}Error ${index + 1} of ${count}: ${describe(listing, peek(errors, `${index}`), path, `${indent}  `)}`;
  }
  return text;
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
  const isUsual = indent === '' && frames.length <= MAX_ERROR_TEXT;
  return isUsual ? encodeFrames(walk.encoder, frames) : piece(walk, frames, MAX_ERROR_TEXT, indent);
}
