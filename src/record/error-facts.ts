import {
  className,
  errorMessage,
  errorType,
  isError,
  isObject,
  type Loose,
  peek,
  readOrMark,
  tagOf,
  unreadable,
} from '../peek.ts';
import { MORE_KEY, moreMark } from './cut.ts';
import type { Walk } from './encoder.ts';
import { HTTP_KEYS, httpFactsIn, httpFactsOf } from './http-facts.ts';
import { MAX_BREADTH } from './limits.ts';
import { withoutSentData } from './sent-data.ts';

/** An error's text and its chain, which are not among its facts. */
const NOT_FACTS = new Set(['name', 'message', 'stack', 'cause', 'errors']);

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
    if (isError(value)) return this.#place === 'fields' ? value : this.#innerError(value);
    if (Array.isArray(value) && !('toJSON' in value)) return this.#items(value);
    const http = httpFactsOf(this.#walk, value);
    if (http) return this.#addHttp(Object.create(null), http);
    // A client, a pool or a socket: it leads to everything that the app has sent through it.
    if (typeof peek(value, 'emit') === 'function') return `[${className(value)}]`;
    if (tagOf(value) !== 'Object') return value;
    const shown = this.#standIn(this.#walk, value);
    if (tagOf(shown) !== 'Object' || !isObject(shown)) return shown;
    if (shown !== value && typeof peek(shown, 'toJSON') === 'function') return shown;
    return this.#addMembers(Object.create(null), shown, Object.keys(shown));
  }

  /** An error under a name of its own, such as `originalError`. Its stack would take the room of the facts. */
  #innerError(error: Error): Loose {
    const facts = Object.assign(Object.create(null), { name: errorType(error), message: errorMessage(error) });
    this.addFacts(facts, error);
    for (const key of ['cause', 'errors']) this.#put(facts, key, peek(error, key));
    return facts;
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
    const http = httpFactsIn(this.#walk, source);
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

  #addHttp(facts: Loose, http: object): Loose {
    for (const [key, value] of Object.entries(http)) {
      // Among fields, where errors are routine, a body is kept only if it has keys to be redacted by.
      if (this.#place === 'fields' && key === 'response_body' && !isObject(value)) continue;
      this.#put(facts, key, key === 'method' && this.#place === 'properties' ? value?.toUpperCase() : value);
    }
    return facts;
  }

  #put(facts: Loose, key: string, value: unknown): void {
    if (value === undefined || (value === null && key in facts)) return;
    if (!isObject(value) && !(key in facts)) facts[key] = value;
    else Object.defineProperty(facts, key, { enumerable: true, configurable: true, get: () => this.view(value) });
  }
}
