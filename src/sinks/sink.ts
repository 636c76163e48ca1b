import type { Invocation } from '../invocation/invocation.ts';
import type { Level } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';

/** One record on its way out. All of it is redacted. */
export interface SinkEntry {
  readonly level: Level;
  readonly logger: string;
  /** One line of JSON, without a newline, whatever the `format`. */
  readonly line: string;
  /** `line`, parsed when first read. */
  readonly record: LogRecord;
}

/**
 * Where records go.
 *
 * @example
 * const lines: string[] = [];
 * setupLogging({ sinks: [hostSink(), { write: ({ line }) => lines.push(line) }] });
 */
export interface Sink {
  write(entry: SinkEntry): void;
  /** Awaited, for two seconds at most, at the end of each invocation and of the app. */
  flush?(): unknown;
}

/** How the host sink shows records. `auto` is `color` on a terminal and `json` anywhere else. */
export type Format = 'auto' | 'json' | 'color';

/** What the host sink must know beyond the line. */
export interface Route {
  readonly invocation: Invocation | undefined;
  readonly format: Format;
  /** The level to tell the host. It is INFO for a record that the host's default level must not drop. */
  readonly hostLevel: Level;
}

const ROUTE = Symbol.for('azure-functions-logging.route');

export class Entry implements SinkEntry {
  // Declared only, or each would be set twice for every record.
  declare readonly level: Level;
  declare readonly logger: string;
  declare readonly line: string;
  // Private, so that printing an entry cannot reach the request.
  readonly #invocation: Invocation | undefined;
  readonly #format: Format;
  readonly #hostLevel: Level;
  #record: LogRecord | undefined;

  constructor(
    level: Level,
    logger: string,
    line: string,
    invocation: Invocation | undefined,
    format: Format,
    hostLevel: Level,
  ) {
    this.level = level;
    this.logger = logger;
    this.line = line;
    this.#invocation = invocation;
    this.#format = format;
    this.#hostLevel = hostLevel;
  }

  get record(): LogRecord {
    const record: LogRecord = this.#record ?? JSON.parse(this.line);
    this.#record = record;
    return record;
  }

  [ROUTE](): Route {
    return { invocation: this.#invocation, format: this.#format, hostLevel: this.#hostLevel };
  }
}

/** The entry's route, unless the entry is a copy that a user's sink made. */
export function routeOf(entry: SinkEntry & { [ROUTE]?: () => Route }): Route | undefined {
  return entry[ROUTE]?.();
}
