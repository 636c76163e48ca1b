import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Invocation } from '../invocation/invocation.ts';
import { currentScope } from '../invocation/scope.ts';
import { fitLine } from '../record/fit.ts';
import { type Level, RANK } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';
import { shared } from '../shared.ts';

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

/**
 * How the host sink shows records. `auto` is `color` on a terminal and `json` anywhere else. `lean` is JSON without what
 * the host stores in columns of its own.
 */
export type Format = 'auto' | 'json' | 'lean' | 'color';

/** What is known of a record beyond its line. An entry shares it with its `resent` copies. */
export class Delivery {
  /** The host has been given the record, so no fallback may repeat it. */
  isAtHost = false;
  /** How many sinks have it, as far as we know. */
  holders = 0;
  declare readonly invocation: Invocation | undefined;
  declare readonly format: Format;
  /** The level to tell the host. It is INFO for a record that the host's default level must not drop. */
  declare readonly hostLevel: Level;
  /** An event or a metric. */
  declare readonly isData: boolean;
  /** The line, and its lean form. */
  declare readonly lean: Lean | undefined;

  // Once object literals have waited in a batch, V8 allocates them as long-lived, which costs a batching sink a tenth.
  constructor(invocation: Invocation | undefined, format: Format, hostLevel: Level, isData: boolean, lean?: Lean) {
    this.invocation = invocation;
    this.format = format;
    this.hostLevel = hostLevel;
    this.isData = isData;
    this.lean = lean;
  }
}

type Lean = readonly [line: string, lean: string];

const DELIVERY = Symbol.for('azure-functions-logging.delivery');

/** A finished line on its way to the sinks. */
export class Entry implements SinkEntry {
  // With `declare`, the compiler emits no initialiser, which would set each of these twice for every record.
  declare readonly level: Level;
  declare readonly logger: string;
  declare readonly line: string;
  // Private, so that printing an entry cannot reach the request.
  readonly #delivery: Delivery;
  #record: LogRecord | undefined;

  constructor(level: Level, logger: string, line: string, delivery: Delivery) {
    this.level = level;
    this.logger = logger;
    this.line = line;
    this.#delivery = delivery;
  }

  get record(): LogRecord {
    const record: LogRecord = this.#record ?? JSON.parse(this.line);
    this.#record = record;
    return record;
  }

  [DELIVERY](): Delivery {
    return this.#delivery;
  }
}

/** The deliveries of entries that the app's own sinks made and passed on to one of ours. */
const adopted = new WeakMap<object, Delivery>();

export function deliveryOf(entry: SinkEntry & { [DELIVERY]?: () => Delivery }): Delivery {
  const known = entry[DELIVERY]?.() ?? adopted.get(entry);
  if (known) return known;
  // An entry that a sink passes on during its `write` is its version of the one that it was given.
  const original = entryBeingWritten();
  const delivery = original ? deliveryOf(original) : deliveryOfLine(JSON.parse(entry.line), entry.level, 'auto');
  adopted.set(entry, delivery);
  return delivery;
}

function deliveryOfLine(record: Partial<LogRecord>, level: Level, format: Format): Delivery {
  const current = currentScope().invocation;
  const invocation = current?.info.invocationId === record.invocation_id ? current : undefined;
  const isLifted = RANK[level] < RANK.INFO && (record.buffered === true || invocation?.rank !== undefined);
  const hostLevel = isLifted ? 'INFO' : level;
  return new Delivery(invocation, format, hostLevel, 'kind' in record);
}

/** An entry for a line that was written before, marked as a repeat. */
export function entryToRepeat(line: string, format: Format): Entry {
  const record: LogRecord = JSON.parse(line);
  return new Entry(record.level, record.logger, resentLine(line), deliveryOfLine(record, record.level, format));
}

/** A copy of the entry, marked as a repeat of one that may already have arrived. */
export function asResent(entry: SinkEntry): SinkEntry {
  return new Entry(entry.level, entry.logger, resentLine(entry.line), deliveryOf(entry));
}

function resentLine(line: string): string {
  return line.endsWith(',"resent":true}') ? line : fitLine(`${line.slice(0, -1)},"resent":true}`);
}

// A sink can log, or print while the console is captured, long after its method has returned. Such a record must not come
// back to that sink, or a sink that logs its own failures would never stop. So its work is tracked across awaits.
interface SinkWork {
  /** Records that the work logs go to none of these. */
  readonly sinks: readonly Sink[];
  /** Set until the call of `write` returns. */
  entry: SinkEntry | undefined;
}

const work = shared('sinkWork', () => {
  const store: AsyncLocalStorage<SinkWork> = new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
  return store;
});

/** The sinks whose work the running code is. */
export function sinksAtWork(): readonly Sink[] | undefined {
  return work.getStore()?.sinks;
}

function entryBeingWritten(): SinkEntry | undefined {
  return work.getStore()?.entry;
}

/** Runs `task`, and all that it starts, as the work of these sinks. */
export function asWorkOf<Result>(sinks: readonly Sink[], task: () => Result): Result {
  return work.run({ sinks, entry: undefined }, task);
}

/** Calls the sink's `write` as its work, and as that of the sinks whose work logged the record. */
export function writeAsWork(sink: Sink, entry: SinkEntry, others: readonly Sink[] | undefined): unknown {
  const own: SinkWork = { sinks: others ? [...others, sink] : [sink], entry };
  try {
    return work.run(own, callWrite, sink, entry);
  } finally {
    own.entry = undefined;
  }
}

function callWrite(sink: Sink, entry: SinkEntry): unknown {
  return sink.write(entry);
}
