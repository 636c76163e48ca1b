import { currentScope } from '../invocation/scope.ts';
import { isError, isThenable } from '../peek.ts';
import { extendFields, type FieldSet, type Fields, mergeFields, underRules } from '../record/fields.ts';
import { LEVELS, type Level, type LevelName, parseLevel, RANK } from '../record/level.ts';
import { readArguments } from './arguments.ts';
import { checkFilter, checkLevel } from './checks.ts';
import { config, configureName } from './config.ts';
import { ROOT } from './environment.ts';
import type { Filter } from './filter.ts';
import type { FunctionLogger } from './function-logger.ts';
import type { Content, LogCall } from './log-call.ts';
import { MAX_CACHED_NAMES, type Settings, settingsFor } from './settings.ts';
import { submit } from './submit.ts';
import { timeCall } from './timing.ts';

class Logger implements FunctionLogger {
  readonly name: string;
  #settings: Settings;
  #bound: FieldSet | undefined;

  constructor(settings: Settings, bound: FieldSet | undefined) {
    this.name = settings.name;
    this.#settings = settings;
    this.#bound = bound;
  }

  // Arrow functions, so that each works apart from its logger: `promise.catch(log.error)`.
  readonly trace = (...args: unknown[]): void => this.#log(RANK.TRACE, 'TRACE', args);
  readonly debug = (...args: unknown[]): void => this.#log(RANK.DEBUG, 'DEBUG', args);
  readonly info = (...args: unknown[]): void => this.#log(RANK.INFO, 'INFO', args);
  readonly warn = (...args: unknown[]): void => this.#log(RANK.WARNING, 'WARNING', args);
  readonly warning = this.warn;
  readonly error = (...args: unknown[]): void => this.#log(RANK.ERROR, 'ERROR', args);
  readonly critical = (...args: unknown[]): void => this.#log(RANK.CRITICAL, 'CRITICAL', args);
  readonly exception = (...args: unknown[]): void => this.#log(RANK.ERROR, 'ERROR', args, true);

  readonly event = (name: string, fields?: Fields): void =>
    this.#logWith(fields, 'INFO', { message: name, fields: undefined, caught: undefined }, 'event');

  readonly metric = (name: string, value: number, fields?: Fields): void =>
    this.#logWith(fields, 'INFO', { message: name, fields: { value }, caught: undefined }, 'metric');

  // The cast is needed because the return type depends on that of `fn`, as `FunctionLogger` declares.
  readonly time = ((message: string, fn: () => unknown, fields?: Fields): unknown => {
    if (typeof fn !== 'function') return this.#timeWithoutFunction(message, fn, fields);
    // Encoded now, so that the record shows the fields as they were at the start.
    const given = fields === undefined ? undefined : extendFields(undefined, fields, this.#current().encoder);
    return timeCall({ logger: this.name, message, fields: given }, fn, (duration_ms, caught) =>
      this.#submit(given, caught ? 'ERROR' : 'INFO', { message, fields: { duration_ms }, caught }),
    );
  }) as FunctionLogger['time'];

  readonly bind = (fields: Fields): FunctionLogger => {
    const settings = this.#current();
    return new Logger(settings, extendFields(this.#bound, fields, settings.encoder));
  };

  readonly clearContext = (): void => {
    this.#bound = undefined;
  };

  readonly setLevel = (level: LevelName): void =>
    configureName(this.name, { rank: RANK[checkLevel(level, 'setLevel: the level')] });

  readonly getEffectiveLevel = (): Level => LEVELS[this.#effectiveRank()] ?? 'CRITICAL';

  readonly isEnabledFor = (level: LevelName): boolean => {
    const parsed = parseLevel(level);
    return parsed !== undefined && RANK[parsed] >= this.#effectiveRank();
  };

  readonly addFilter = (filter: Filter): void => {
    checkFilter(filter);
    configureName(this.name, { filters: [...this.#otherFilters(filter), filter] });
  };

  readonly removeFilter = (filter: Filter): void => configureName(this.name, { filters: this.#otherFilters(filter) });

  #log(rank: number, level: Level, args: unknown[], takesCaught = false): void {
    const settings = this.#current();
    if (rank < settings.floor) return;
    const message = args[0];
    const fields = args[1];
    // Nearly every call is a message with or without fields, and needs no further reading.
    const isUsual =
      typeof message === 'string' &&
      (args.length === 1 || (args.length === 2 && rank < RANK.ERROR && typeof fields !== 'string' && !isError(fields)));
    const content = isUsual
      ? { message, fields, caught: undefined }
      : readLater(args, rank >= RANK.ERROR, takesCaught, settings);
    submit({ settings, level, scope: currentScope(), content, bound: this.#bound });
  }

  /** Plain JavaScript can call `time` wrongly. The app depends on its work and its result, so it still gets both. */
  #timeWithoutFunction(message: string, given: unknown, fields: Fields | undefined): unknown {
    if (isThenable(given)) return this.time(message, () => given, fields);
    if (typeof fields === 'function') return this.time(message, () => fields(), given ?? undefined);
    this.info(message, given, fields);
    return given;
  }

  /** Logs `content`, whose own fields win over `fields`. */
  #logWith(fields: Fields | undefined, level: Level, content: Content, kind: LogCall['kind']): void {
    const { encoder } = this.#current();
    this.#submit(fields === undefined ? undefined : extendFields(undefined, fields, encoder), level, content, kind);
  }

  #submit(fields: FieldSet | undefined, level: Level, content: Content, kind?: LogCall['kind']): void {
    const own = this.#bound;
    const bound = own && fields ? mergeFields(underRules(own, fields.encoder), fields) : (fields ?? own);
    submit({ settings: this.#current(), level, scope: currentScope(), content, bound, kind });
  }

  #current(): Settings {
    config.threads?.refresh();
    if (this.#settings.version !== config.version) this.#settings = settingsFor(this.name);
    return this.#settings;
  }

  #effectiveRank(): number {
    const { rank } = this.#current();
    return config.hasInvocationLevels ? (currentScope().invocation?.rank ?? rank) : rank;
  }

  #otherFilters(filter: Filter): Filter[] {
    return (config.names.get(this.name)?.filters ?? []).filter((other) => other !== filter);
  }
}

/** Kept out of `#log`, where a closure would make every call allocate, even one below the level. */
function readLater(args: unknown[], isFailure: boolean, takesCaught: boolean, { encoder }: Settings): () => Content {
  return () => readArguments(args, { isFailure, takesCaught }, encoder);
}

const loggers = new Map<string, FunctionLogger>();

/**
 * The logger of that name. Names form a dotted hierarchy under `root`, the default. It works before `setupLogging`
 * is called, and follows it afterwards.
 *
 * @example
 * const log = getLogger('orders.payment');
 * log.info('card charged', { order_id: 'o-999' });
 */
export function getLogger(name?: string): FunctionLogger {
  const key = name ? String(name) : ROOT;
  let logger = loggers.get(key);
  if (!logger) {
    logger = new Logger(settingsFor(key), undefined);
    if (loggers.size >= MAX_CACHED_NAMES) loggers.clear();
    loggers.set(logger.name, logger);
  }
  return logger;
}
