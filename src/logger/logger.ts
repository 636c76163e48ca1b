import { activeInvocation } from '../context/scope.ts';
import { extendFields, type FieldSet, type Fields } from '../record/fields.ts';
import { type Level, type LevelName, parseLevel, RANK } from '../record/level.ts';
import { shared } from '../state.ts';
import { checkFilter, checkLevel } from './checks.ts';
import { config, configureName, ROOT } from './config.ts';
import type { Call } from './encode.ts';
import type { Filter } from './filter.ts';
import { submit } from './path.ts';
import { MAX_CACHED_NAMES, type Settings, settingsFor } from './settings.ts';

/**
 * Logs `message`, which is never a template, with `fields` in `extra`. An Error in place of either becomes the
 * record's `exception`, which is why both take the `unknown` of a `catch`. It never throws, and it may be passed around on its own.
 */
type LogMethod = (message: unknown, fields?: unknown) => void;

/** A named logger. Levels and filters belong to the name, and apply to its descendants too. */
export interface FunctionLogger {
  readonly name: string;
  readonly trace: LogMethod;
  readonly debug: LogMethod;
  readonly info: LogMethod;
  readonly warn: LogMethod;
  readonly error: LogMethod;
  readonly critical: LogMethod;
  /** An ERROR record with any caught value as its `exception`. */
  readonly exception: (message: string, caught: unknown, fields?: Fields) => void;
  /** A new logger of the same name whose records carry these fields too. */
  bind(fields: Fields): FunctionLogger;
  /** Drops this logger's bound fields. */
  clearContext(): void;
  /** Sets the level of this name. Throws on an unknown level. */
  setLevel(level: LevelName): void;
  /** The level of this name, or else of its nearest ancestor that has one. */
  getEffectiveLevel(): Level;
  /** Whether `level` is at or above the effective level. */
  isEnabledFor(level: LevelName): boolean;
  addFilter(filter: Filter): void;
  removeFilter(filter: Filter): void;
}

class Logger implements FunctionLogger {
  readonly name: string;
  #settings: Settings;
  #bound: FieldSet | undefined;

  constructor(settings: Settings, bound: FieldSet | undefined) {
    this.name = settings.name;
    this.#settings = settings;
    this.#bound = bound;
  }

  readonly trace: LogMethod = (message, fields) => this.#log(RANK.TRACE, 'TRACE', message, fields);
  readonly debug: LogMethod = (message, fields) => this.#log(RANK.DEBUG, 'DEBUG', message, fields);
  readonly info: LogMethod = (message, fields) => this.#log(RANK.INFO, 'INFO', message, fields);
  readonly warn: LogMethod = (message, fields) => this.#log(RANK.WARNING, 'WARNING', message, fields);
  readonly error: LogMethod = (message, fields) => this.#log(RANK.ERROR, 'ERROR', message, fields);
  readonly critical: LogMethod = (message, fields) => this.#log(RANK.CRITICAL, 'CRITICAL', message, fields);
  readonly exception: FunctionLogger['exception'] = (message, value, fields) =>
    this.#log(RANK.ERROR, 'ERROR', message, fields, { value });

  #log(rank: number, level: Level, message: unknown, fields: unknown, caught?: Call['caught']): void {
    const settings = this.#current();
    if (rank < settings.floor) return;
    submit({ settings, level, message, fields, caught, bound: this.#bound, invocation: activeInvocation() });
  }

  #current(): Settings {
    config.refresh?.();
    if (this.#settings.version !== config.version) this.#settings = settingsFor(this.name);
    return this.#settings;
  }

  bind(fields: Fields): FunctionLogger {
    const settings = this.#current();
    return new Logger(settings, extendFields(this.#bound, fields, settings.encoder));
  }

  clearContext(): void {
    this.#bound = undefined;
  }

  setLevel(level: LevelName): void {
    configureName(this.name, { level: checkLevel(level, 'setLevel: the level') });
  }

  getEffectiveLevel(): Level {
    return this.#current().level;
  }

  isEnabledFor(level: LevelName): boolean {
    const parsed = parseLevel(level);
    return parsed !== undefined && RANK[parsed] >= this.#current().rank;
  }

  addFilter(filter: Filter): void {
    checkFilter(filter);
    configureName(this.name, { filters: [...this.#otherFilters(filter), filter] });
  }

  removeFilter(filter: Filter): void {
    configureName(this.name, { filters: this.#otherFilters(filter) });
  }

  #otherFilters(filter: Filter): Filter[] {
    return (config.names.get(this.name)?.filters ?? []).filter((other) => other !== filter);
  }
}

const loggers = shared('loggers', () => new Map<string, FunctionLogger>());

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
    loggers.set(key, logger);
  }
  return logger;
}
