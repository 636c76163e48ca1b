import type { Invocation } from '../invocation/invocation.ts';
import { fitLine } from '../record/fit.ts';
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
  /** Takes one record. If it throws or rejects and no other sink has the record, that goes to the host. */
  write(entry: SinkEntry): void;
  /** Awaited, for two seconds at most, at the end of each invocation and of the app. The response waits too. */
  flush?(): unknown;
  /** Awaited, for three seconds at most, when the app ends. The sink is given no record after that. */
  close?(): unknown;
}

/** Under this key, one of our own sinks says how long a response may wait for its `flush`. */
export const FLUSH_WAIT = Symbol.for('azure-functions-logging.flush-wait');

/** Under this key, one of our own sinks gives the rank of the lowest level that it takes. */
export const LOWEST_RANK = Symbol.for('azure-functions-logging.lowest-rank');

/** Under this key, one of our own sinks counts the records that it has passed on and not yet seen delivered. */
export const IN_TRANSIT = Symbol.for('azure-functions-logging.in-transit');

/** How the host sink shows records. `auto` is `color` on a terminal and `json` anywhere else. */
export type Format = 'auto' | 'json' | 'color';

/** What the host sink must know beyond the line. */
export interface Route {
  readonly invocation: Invocation | undefined;
  readonly format: Format;
  /** The level to tell the host. It is INFO for a record that the host's default level must not drop. */
  readonly hostLevel: Level;
}

/** What has become of an entry so far. */
interface Delivery {
  /** The host has been given the record, so no fallback may repeat it. */
  isAtHost: boolean;
  /** The sinks that did not take the record, or lost it. */
  readonly missedBy: Sink[];
}

const ROUTE = Symbol.for('azure-functions-logging.route');
const DELIVERY = Symbol.for('azure-functions-logging.delivery');

export class Entry implements SinkEntry {
  // With `declare`, the compiler emits no initialiser, which would set each of these twice for every record.
  declare readonly level: Level;
  declare readonly logger: string;
  declare readonly line: string;
  // Private, so that printing an entry cannot reach the request.
  readonly #invocation: Invocation | undefined;
  readonly #format: Format;
  readonly #hostLevel: Level;
  #record: LogRecord | undefined;
  #delivery: Delivery | undefined;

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

  [DELIVERY](): Delivery {
    // Made when it is first asked for, which never happens while the host sink is the only one.
    this.#delivery ??= { isAtHost: false, missedBy: [] };
    return this.#delivery;
  }
}

/** The entry's route, unless the entry is a copy that a user's sink made. */
export function routeOf(entry: SinkEntry & { [ROUTE]?: () => Route }): Route | undefined {
  return entry[ROUTE]?.();
}

/** What has become of the entry, unless the entry is a copy that a user's sink made. */
export function deliveryOf(entry: SinkEntry & { [DELIVERY]?: () => Delivery }): Delivery | undefined {
  return entry[DELIVERY]?.();
}

/** What an entry shares with its `resent` copies, as the key of a map. */
export function keyOfRepeats(entry: SinkEntry): object {
  return deliveryOf(entry) ?? entry;
}

/** Notes that the host has the record. Returns whether it had it already. */
export function markAtHost(entry: SinkEntry): boolean {
  const delivery = deliveryOf(entry);
  const wasAtHost = delivery?.isAtHost === true;
  if (delivery) delivery.isAtHost = true;
  return wasAtHost;
}

/** The line, marked as a repeat of one that may already have arrived. */
export function resentLine(line: string): string {
  return line.endsWith(',"resent":true}') ? line : fitLine(`${line.slice(0, -1)},"resent":true}`);
}

/** A copy of the entry whose line is marked `resent`. It shares its route and its delivery with the original. */
export function asResent(entry: SinkEntry): SinkEntry {
  const [route, delivery] = [routeOf(entry), deliveryOf(entry)];
  const repeat = new Entry(entry.level, entry.logger, resentLine(entry.line), undefined, 'auto', entry.level);
  return Object.defineProperties(repeat, { [ROUTE]: { value: () => route }, [DELIVERY]: { value: () => delivery } });
}
