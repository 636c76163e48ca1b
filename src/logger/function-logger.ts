import type { Fields } from '../record/fields.ts';
import type { Level, LevelName } from '../record/level.ts';
import type { Filter } from './filter.ts';

/**
 * Logs `message`, which is never a template, with `fields` in `extra`. An Error among the arguments becomes the
 * record's `exception`. The parameters are `unknown` so that you can pass a caught value without a cast. Fields or an
 * Error may also come first, as in pino. Further values are kept in `extra`. It never throws.
 *
 * @example
 * log.error('charge failed', error, { order_id: 'o-999' });
 */
type LogMethod = (message: unknown, fields?: unknown, ...more: unknown[]) => void;

/** What `log.time` returns: the function's own result, as a native promise if it can be awaited. */
type Timed<Result> = Result extends PromiseLike<infer Value> ? Promise<Value> : Result;

/**
 * A named logger. Levels and filters belong to the name, and apply to its descendants too. Every method may be passed
 * around on its own.
 */
export interface FunctionLogger {
  readonly name: string;
  readonly trace: LogMethod;
  readonly debug: LogMethod;
  readonly info: LogMethod;
  readonly warn: LogMethod;
  /** The same as `warn`. */
  readonly warning: LogMethod;
  readonly error: LogMethod;
  readonly critical: LogMethod;
  /** An ERROR record with any caught value as its `exception`, even one that is no Error. */
  readonly exception: (message: string | Error, caught?: unknown, fields?: Fields) => void;
  /**
   * Calls `fn`, sync or async, and passes on its result or error. Writes one record with `duration_ms`: INFO, or ERROR
   * with the exception. While the call is open, `invocation timing out` and `invocation interrupted` records list it in
   * `waiting_for`.
   *
   * @example
   * const order = await log.time('load order', () => orders.read(id), { order_id: id });
   */
  readonly time: <Result>(message: string, fn: () => Result, fields?: Fields) => Timed<Result>;
  /** An INFO record with `kind: "event"`. `appInsightsSink` stores it in `customEvents`. */
  readonly event: (name: string, fields?: Fields) => void;
  /** An INFO record with `kind: "metric"` and the number in `extra.value`. `appInsightsSink` stores it in `customMetrics`. */
  readonly metric: (name: string, value: number, fields?: Fields) => void;
  /** A new logger of the same name whose records carry these fields too. */
  bind(fields: Fields): FunctionLogger;
  /** Drops this logger's bound fields. */
  clearContext(): void;
  /** Sets the level of this name. Throws on an unknown level. */
  setLevel(level: LevelName): void;
  /** The invocation's own level, or else that of this name or of its nearest ancestor. `CRITICAL` while it is silent. */
  getEffectiveLevel(): Level;
  /** Whether a record of this level would be written. What `debugOnError` would hold does not count. */
  isEnabledFor(level: LevelName): boolean;
  addFilter(filter: Filter): void;
  removeFilter(filter: Filter): void;
}
