import { Writable } from 'node:stream';
import { currentScope, NO_SCOPE, runInScope, type Scope } from '../invocation/scope.ts';
import type { Content } from '../pipeline/call.ts';
import { isError, type Loose, peek } from '../record/error.ts';
import { type Level, parseLevel } from '../record/level.ts';
import { forward } from './forward.ts';

type Info = Loose & Record<symbol, unknown>;

/** The part of a winston logger that a transport deals with. */
interface Parent {
  level?: string;
  levels?: Record<string, number>;
  write(info: unknown, ...rest: unknown[]): unknown;
}

// winston keeps these out of the formats' reach (triple-beam).
const LEVEL = Symbol.for('level');
const SPLAT = Symbol.for('splat');

/** The names of winston's npm, cli and syslog levels that are not ours too. */
const LEVELS = new Map<unknown, Level>([
  ['silly', 'TRACE'],
  ['verbose', 'DEBUG'],
  ['emerg', 'CRITICAL'],
  ['alert', 'CRITICAL'],
  ['crit', 'CRITICAL'],
  ['fatal', 'CRITICAL'],
]);

class Transport extends Writable {
  /** As on any winston transport: overrides the logger's level. */
  level: string | undefined;
  silent = false;
  #parent: Parent | undefined;
  readonly #origins = new WeakMap<object, Scope>();
  #writes = 0;

  constructor() {
    super({ objectMode: true });
    this.on('pipe', (parent: Parent) => this.#watch(parent));
  }

  /**
   * A winston logger is a stream. While a slower transport holds it up, it hands on lines later, in the async context
   * of some other line, so each line's scope is noted as it goes in.
   */
  #watch(parent: Parent): void {
    this.#parent = parent;
    const write = parent.write;
    parent.write = (info, ...rest) => {
      if (typeof info === 'object' && info !== null) this.#origins.set(info, currentScope());
      this.#writes++;
      try {
        return write.call(parent, info, ...rest);
      } finally {
        this.#writes--;
      }
    };
  }

  /** winston requires this method, and takes one with more parameters for a transport of version 2. */
  log(info: Info, done?: () => void): void {
    const name = String(info[LEVEL] ?? info.level);
    if (!this.silent && this.#allows(name)) {
      // A format may have replaced the object. Then only a line that comes straight through is known to be ours.
      const unnoted = this.#writes > 0 || !this.#parent ? currentScope() : NO_SCOPE;
      const scope = this.#origins.get(info) ?? unnoted;
      const level = LEVELS.get(name) ?? parseLevel(name) ?? 'INFO';
      runInScope(scope, () => forward('winston', level, scope, () => contentOf(info)));
    }
    done?.();
  }

  #allows(name: string): boolean {
    const levels = this.#parent?.levels ?? {};
    const lowest = levels[this.level ?? this.#parent?.level ?? ''];
    return lowest === undefined || (levels[name] ?? lowest) <= lowest;
  }

  override _write(info: Info, _encoding: string, done: () => void): void {
    this.log(info, done);
  }
}

/**
 * A winston transport that puts winston's lines on the record's path, as the logger `winston`.
 *
 * @example
 * const logger = winston.createLogger({ transports: [winstonTransport()] });
 */
export function winstonTransport(): Writable {
  return new Transport();
}

function contentOf(info: Info): Content {
  const splat = info[SPLAT];
  const error = [info, info.message, ...(Array.isArray(splat) ? splat : [])].find(isError);
  // winston copies an error's own properties into the line. The record has its own level and timestamp.
  const copied = peek(error, 'isAxiosError') ? ['config', 'request', 'response'] : [];
  const omitted = ['level', 'message', 'timestamp', 'stack', ...(error ? ['cause'] : []), ...copied];
  const fields = Object.fromEntries(
    Object.keys(info).flatMap((key) => (omitted.includes(key) ? [] : [[key, peek(info, key)]])),
  );
  // `format.errors({ stack: true })` and child loggers leave only the text of an error.
  const stack = !error && typeof info.stack === 'string' && info.stack.includes('\n    at ') ? info.stack : undefined;
  const name = stack && /^[\w$]+(?=:|$)/m.exec(stack)?.[0];
  const value = stack ? Object.assign(new Error(), { name, message: info.message, stack }) : error;
  if (!value && info.stack !== undefined) fields.stack = info.stack;
  return { message: info.message, fields, caught: value && { value } };
}
