import { moreMark } from './cut.ts';
import { encodeText, safeText, type Walk } from './encoder.ts';
import { errorMessage, errorType, isError, peek } from './error.ts';
import { FactReader } from './error-facts.ts';
import { encodeProperties, mayHaveFacts } from './error-properties.ts';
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

const MAX_CACHED_STACKS = 128;
const HASHED_LENGTH = 24;
const FIRST_FRAME = '\n    at ';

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
  if (cause !== undefined && cause !== null) text += `\\n${indent}Caused by: ${describe(listing, cause, path, indent)}`;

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

/** Frames are most of an error's text, and an app throws from few places, so clean ones are remembered. */
function framesPiece(walk: Walk, frames: string, indent: string): string {
  if (indent !== '' || frames.length > MAX_ERROR_TEXT) return piece(walk, frames, MAX_ERROR_TEXT, indent);
  const cache = walk.encoder.frames;
  const hash = hashFrames(frames);
  const known = cache.get(hash);
  if (known?.frames === frames) return known.json;

  const masked = walk.encoder.redactor.text(frames);
  const json = escaped(masked, '');
  if (cache.size >= MAX_CACHED_STACKS) cache.clear();
  // A copy: a slice would keep the whole stack alive, with its message.
  if (masked === frames) cache.set(hash, { frames: ` ${frames}`.slice(1), json });
  return json;
}

/** The length and both ends of the first frame tell stacks apart well enough, without reading all of the text. */
function hashFrames(frames: string): number {
  const end = frames.indexOf('\n', 1);
  let hash = frames.length;
  for (let index = 0; index < HASHED_LENGTH && index < end; index++) {
    hash = (hash * 961 + frames.charCodeAt(index) * 31 + frames.charCodeAt(end - index)) & 0x3fffffff;
  }
  return hash;
}

/** The stack without its heading, which is stale if the name or the message was changed. */
function framesOf(stack: unknown, message: string): string {
  if (typeof stack !== 'string' || stack === '') return '';
  // A message may quote another error's frames, so look for the first frame only after it.
  const messageStart = stack.indexOf(': ') + 2;
  const messageEnd = message !== '' && stack.startsWith(message, messageStart) ? messageStart + message.length : 0;
  const frames = stack.indexOf(FIRST_FRAME, messageEnd);
  if (frames >= 0) return stack.slice(frames);
  // No frames in V8's form: a trace from another runtime, or none.
  if (messageEnd > 0) return stack[messageEnd] === '\n' ? stack.slice(messageEnd) : '';
  return message === '' && !stack.includes('\n') ? '' : `\n${stack}`;
}
