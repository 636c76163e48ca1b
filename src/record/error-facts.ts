import { framesOf, readError } from '../errors/error-tree.ts';
import { HTTP_KEYS, type HttpFacts, httpFactsIn, httpFactsOf } from '../errors/http-facts.ts';
import { className, isError, isObject, type Loose, peek, readOrMark, tagOf, unreadable } from '../peek.ts';
import { MORE_KEY, moreMark } from './cut.ts';
import { safeText, type Walk } from './encoder.ts';
import { shownFrames } from './frames.ts';
import { fromJson } from './json.ts';
import { MAX_BREADTH } from './limits.ts';
import { withoutSentData } from './sent-data.ts';

/** An error's text and its chain, which are not among its facts. */
const NOT_FACTS = new Set(['name', 'message', 'stack', 'cause', 'errors']);
/** Characters kept of a response body that is text. */
const MAX_BODY = 1024;
/** A longer body is neither decoded whole nor parsed. */
const MAX_PARSED_BODY = 65_536;
const NOT_TEXT = /[\0-\x08\ufffd]/;

/**
 * Shows what errors hold, without the requests, connections and sent data that clients attach to them. It only
 * chooses: what it returns still goes through the encoder, which redacts and bounds it. Nested objects are looked at
 * when the encoder reads them, so the encoder's bounds limit the work done here too.
 */
export class FactReader {
  readonly #walk: Walk;
  readonly #standIn: (walk: Walk, object: object) => unknown;
  readonly #place: 'properties' | 'fields';
  /** One view for each object, so that the encoder recognises a cycle. */
  readonly #views = new Map<object, unknown>();

  /** `standIn` says what to write for an object that is not plain. */
  constructor(walk: Walk, standIn: (walk: Walk, object: object) => unknown, place: 'properties' | 'fields') {
    this.#walk = walk;
    this.#standIn = standIn;
    this.#place = place;
  }

  /** Adds the error's own facts to `facts`, and returns that. */
  addFacts(facts: Loose, error: object): Loose {
    this.#views.set(error, facts);
    // Enumerable properties only: what a library hides that way, such as a token, stays hidden.
    const keys = Object.keys(error).filter((key) => !NOT_FACTS.has(key));
    // zod hides its issues only to keep them from being printed twice.
    if (!keys.includes('issues') && Array.isArray(peek(error, 'issues'))) keys.push('issues');
    // `using` throws a SuppressedError if disposal fails after another error. Only these two say what went wrong.
    if (!keys.includes('suppressed') && Object.hasOwn(error, 'suppressed')) keys.push('error', 'suppressed');
    return this.#addMembers(facts, error, keys);
  }

  /**
   * An error among the fields, or under a name of its own in another error, such as `originalError`. The latter has no
   * stack, which would take the room of the facts. The encoder follows `cause` and `errors`, as it does any member.
   */
  asObject(error: Error & Loose): Loose {
    const parts = readError(error);
    const facts: Loose = Object.create(null);
    facts.name = parts.type;
    facts.message = parts.message;
    if (this.#place === 'fields') {
      const frames = framesOf(parts);
      const shown = shownFrames(this.#walk.encoder, frames);
      facts.stack = shown === frames ? parts.stack : String(parts.stack).slice(0, -frames.length) + shown;
    }
    this.addFacts(facts, error);
    this.#put(facts, 'cause', parts.cause);
    this.#put(facts, 'errors', parts.errors);
    return facts;
  }

  /** What to write for a value found in an error. */
  view(value: unknown): unknown {
    if (!isObject(value)) return value;
    try {
      if (!this.#views.has(value)) this.#views.set(value, this.#look(value));
      return this.#views.get(value);
    } catch (thrown) {
      return unreadable(thrown);
    }
  }

  #look(value: object): unknown {
    if (isError(value)) return this.#place === 'fields' ? value : this.asObject(value);
    if (Array.isArray(value) && !('toJSON' in value)) return this.#items(value);
    const http = httpFactsOf(value);
    if (http) return this.#addHttp(Object.create(null), http);
    // A client, a pool or a socket: it leads to everything that the app has sent through it.
    if (typeof peek(value, 'emit') === 'function') return `[${className(value)}]`;
    if (tagOf(value) !== 'Object') return value;
    const shown = this.#standIn(this.#walk, value);
    if (tagOf(shown) !== 'Object' || !isObject(shown)) return shown;
    if (shown !== value && typeof peek(shown, 'toJSON') === 'function') return shown;
    return this.#addMembers(Object.create(null), shown, Object.keys(shown));
  }

  #items(array: readonly unknown[]): unknown[] {
    const items: unknown[] = [];
    for (let index = 0; index < array.length && index < MAX_BREADTH; index++) {
      const item = readOrMark(array, `${index}`);
      if (isObject(item)) Object.defineProperty(items, index, { enumerable: true, get: () => this.view(item) });
      else items[index] = item;
    }
    // The encoder counts the rest and does not read it.
    items.length = array.length;
    return items;
  }

  #addMembers(facts: Loose, source: object, keys: readonly string[]): Loose {
    const http = httpFactsIn(source);
    if (http) this.#addHttp(facts, http);
    const kept = keys.length > MAX_BREADTH ? keys.slice(0, MAX_BREADTH / 2) : keys;
    for (const key of kept) {
      if (http && HTTP_KEYS.has(key)) continue;
      const value = withoutSentData(source, key, readOrMark(source, key));
      // By convention `_name` is a library's own state, such as the whole input that joi was given.
      const isPrivate = key.startsWith('_') && isError(source) && isObject(value) && !peek(value, 'toJSON');
      if (isPrivate) facts[key] = `[${className(value)}]`;
      else if (typeof value !== 'function') this.#put(facts, key, value);
    }
    if (kept !== keys) {
      this.#walk.truncated = true;
      facts[MORE_KEY] = moreMark(keys.length - kept.length);
    }
    return facts;
  }

  #addHttp(facts: Loose, { response_body, ...call }: HttpFacts): Loose {
    if (this.#place === 'properties') call.method = call.method?.toUpperCase();
    for (const [key, value] of Object.entries(call)) this.#put(facts, key, value);
    const body = shownBody(this.#walk, response_body);
    // Among fields, where errors are routine, a body is kept only if it has keys to be redacted by.
    if (this.#place === 'properties' || isObject(body)) this.#put(facts, 'response_body', body);
    return facts;
  }

  #put(facts: Loose, key: string, value: unknown): void {
    if (value === undefined || (value === null && key in facts)) return;
    // A getter is slow to define, and needless where the view is the value itself.
    const isOwnView = !isObject(value) || (this.#place === 'fields' && isError(value));
    if (isOwnView && !(key in facts)) facts[key] = value;
    else Object.defineProperty(facts, key, { enumerable: true, configurable: true, get: () => this.view(value) });
  }
}

/** JSON is parsed, so that it reads the same from every client. Not where parsing could round a long number. */
function shownBody(walk: Walk, body: unknown): unknown {
  if (typeof body === 'string') {
    const mayParse = body.length <= MAX_PARSED_BODY && /^\s*[{[]/.test(body) && !/[:,[]\s*-?\d{16}/.test(body);
    return (mayParse && fromJson(body)) || (body.length <= MAX_BODY ? body : safeText(walk, body, MAX_BODY));
  }
  const bytes = body instanceof ArrayBuffer ? new Uint8Array(body) : body;
  if (!(bytes instanceof Uint8Array)) return body;
  const text = new TextDecoder().decode(bytes.subarray(0, MAX_PARSED_BODY));
  if (NOT_TEXT.test(text.slice(0, MAX_BODY))) return body;
  if (bytes.length <= MAX_PARSED_BODY) return shownBody(walk, text);
  walk.truncated = true;
  return walk.encoder.redactor.text(text, MAX_BODY) + moreMark(bytes.length - MAX_BODY);
}
