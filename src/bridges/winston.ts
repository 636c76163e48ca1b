import type { Writable } from 'node:stream';
import type { Scope } from '../invocation/invocation.ts';
import { currentScope, NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { checkObject, reject } from '../logger/checks.ts';
import { isError, isObject, peek } from '../peek.ts';
import { RANK } from '../record/level.ts';
import { forward, type Source } from './forward.ts';
import { levelNamed } from './json-line.ts';
import { logPrinted } from './printed.ts';
import { type Info, type NotedError, noteError, readInfo } from './winston-line.ts';

/** The options that all of winston's transports have. */
export interface WinstonTransportOptions {
  /** Overrides the logger's level. */
  readonly level?: string | undefined;
  /** Runs after the logger's own format. If it makes the finished line, as `json` and `printf` do, that is what is logged. */
  readonly format?: { transform(info: never, options?: never): unknown; readonly options?: unknown } | undefined;
  readonly silent?: boolean | undefined;
  /** winston also gives this transport uncaught exceptions, or unhandled rejections. */
  readonly handleExceptions?: boolean | undefined;
  readonly handleRejections?: boolean | undefined;
}

/** The part of a winston logger that a transport deals with. */
interface Parent {
  level?: string;
  levels?: Record<string, number>;
  defaultMeta?: unknown;
  write(info: Info, ...rest: unknown[]): unknown;
  _addDefaultMeta?(info: unknown): unknown;
}

/** What was known of a line when it was logged. */
interface Origin {
  /** The logger that was called. Several may share one transport. */
  readonly parent: Parent;
  readonly scope: Scope;
  readonly error: NotedError | undefined;
}

/** winston keeps the level here too, out of the formats' reach (triple-beam). */
const LEVEL = Symbol.for('level');
/** The finished line, which winston's own transports write. */
const MESSAGE = Symbol.for('message');

// Not imported, because a bundle in ES module format has no `require` for Node's own modules.
class Transport extends process.getBuiltinModule('node:stream').Writable {
  level: string | undefined;
  format: WinstonTransportOptions['format'];
  silent = false;
  #parent: Parent | undefined;
  readonly #origins = new WeakMap<object, Origin>();
  /** That of the line which is being logged at this moment. */
  #current: Origin | undefined;
  /** The Error that was last given as a whole line. */
  #given: Error | undefined;

  constructor() {
    super({ objectMode: true });
    this.on('pipe', (parent: Parent) => this.#watch(parent));
  }

  /**
   * A winston logger is a stream. While a slower transport holds it up, it hands on lines later, in the async context
   * of some other line, so each line's origin is noted as it goes in.
   */
  #watch(parent: Parent): void {
    this.#parent = parent;
    const { write, _addDefaultMeta: addDefaultMeta } = parent;
    parent.write = (info, ...rest) => {
      const outer = this.#current;
      this.#current = { parent, scope: currentScope(), error: this.#noteError(info, parent) };
      if (isObject(info)) this.#origins.set(info, this.#current);
      try {
        return write.call(parent, info, ...rest);
      } finally {
        this.#current = outer;
      }
    };
    if (!addDefaultMeta) return;
    // A child logger writes a copy of an Error, mixed with its own fields. This method alone still sees the Error.
    const transport = this;
    parent._addDefaultMeta = function (info) {
      transport.#given = isError(info) ? info : undefined;
      return addDefaultMeta.call(this, info);
    };
  }

  #noteError(info: Info, parent: Parent | undefined): NotedError | undefined {
    const given = this.#given;
    this.#given = undefined;
    try {
      return noteError(info, given && peek(given, 'stack') === info.stack ? given : undefined, parent?.defaultMeta);
    } catch {
      // The line is still written, from what the formats leave of it.
      return undefined;
    }
  }

  /** winston requires this method, and takes one with more parameters for a transport of version 2. */
  log(info: Info, done?: () => void): void {
    const name = String(info[LEVEL] ?? info.level);
    // A format may have replaced the object. Then only a line that comes straight through is known to be ours.
    const origin = this.#origins.get(info) ?? this.#current;
    const parent = origin?.parent ?? this.#parent;
    if (!this.silent && this.#allows(name, parent)) {
      const scope = origin?.scope ?? (this.#parent ? NO_SCOPE : currentScope());
      const error = origin ? origin.error : this.#noteError(info, parent);
      runInScope(scope, () =>
        this.#forward(info, { name: 'winston', level: levelNamed(name) ?? 'INFO', scope }, error),
      );
    }
    done?.();
  }

  #forward(given: Info, source: Source, error: NotedError | undefined): void {
    const { format } = this;
    // Other transports get the same object, so a format changes a copy. It returns a line or `false`, by winston's types.
    const copy = format && { ...given, message: given.message };
    const info = format ? (Reflect.apply(format.transform, format, [copy, format.options]) as Info | false) : given;
    if (!info) return;
    if (info[MESSAGE] !== given[MESSAGE]) logPrinted(source, [info[MESSAGE]]);
    else forward(source, (encoder) => readInfo(info, error, RANK[source.level] >= RANK.ERROR, encoder));
  }

  #allows(name: string, parent: Parent | undefined): boolean {
    const levels = parent?.levels ?? {};
    const lowest = levels[this.level ?? parent?.level ?? ''];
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
export function winstonTransport(options: WinstonTransportOptions = {}): Writable {
  const keys = ['level', 'format', 'silent', 'handleExceptions', 'handleRejections'];
  const { format } = checkObject(options, 'winstonTransport: the options object', keys);
  if (format !== undefined && typeof peek(format, 'transform') !== 'function') {
    reject('winstonTransport: format', format, 'a winston format, such as winston.format.json()');
  }
  return Object.assign(new Transport(), options);
}
