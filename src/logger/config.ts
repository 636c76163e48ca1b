import type { KnownContext } from '../invocation/azure-context.ts';
import type { Invocation, InvocationInfo } from '../invocation/invocation.ts';
import { HOST_SINK } from '../output/host-sink.ts';
import type { Format, Sink, SinkEntry } from '../output/sink.ts';
import type { FieldSet } from '../record/fields.ts';
import { LEVELS, type Level, RANK } from '../record/level.ts';
import { DEFAULT_RULES, type RedactionRules } from '../redact/redactor.ts';
import { Secrets } from '../redact/secrets.ts';
import { shared } from '../shared.ts';
import { type Environment, ROOT, readEnvironment } from './environment.ts';
import type { Filter } from './filter.ts';
import type { ThreadLink } from './thread-link.ts';

/** What was set on one logger name. It applies to the name's descendants too. */
export interface NameConfig {
  /** The rank of its level, or `SILENT`. */
  rank?: number | undefined;
  format?: Format | undefined;
  fields?: FieldSet | undefined;
  filters?: readonly Filter[];
}

/** The output that `capture` turns into records. */
export interface CaptureOptions {
  /** `console.log` and its kin, as the logger `console`. */
  readonly console?: boolean | undefined;
  /** `context.log` and its kin, as the logger `context`. */
  readonly contextLog?: boolean | undefined;
  /** The stdout and stderr of worker threads, as the logger `console`. */
  readonly threadOutput?: boolean | undefined;
}

/** Turns a context's own logging methods into sources of records. Set-up passes one in for `capture.contextLog`. */
interface ContextBridge {
  capture(context: KnownContext, invocation: Invocation): void;
}

/** What `keep.when` is shown of an invocation: the fields of its summary, those from `addFields`, and its function's name. */
export interface InvocationSummary {
  readonly function_name: string;
  readonly duration_ms: number;
  readonly status?: number;
  readonly [field: string]: unknown;
}

/** Which healthy invocations `keep` writes the records of. */
export interface Keep {
  /** Those that take longer than this. Default: 5000. */
  readonly slowerThanMs: number;
  /** This share of them, from 0 to 1. They are chosen by trace id, so a trace is kept whole. Default: 0.01. */
  readonly sample: number;
  /** Those for which this returns true. */
  readonly when: ((summary: InvocationSummary) => unknown) | undefined;
}

/** The options of `setupLogging` that belong to the whole process rather than to a logger name. */
export interface ProcessOptions {
  rules: RedactionRules;
  sinks: readonly Sink[];
  autoContext: boolean;
  checkHostJson: boolean;
  debugOnError: boolean;
  summary: boolean | 'failures';
  keep: Keep | undefined;
  postMortem: boolean;
  calls: boolean;
  sourceMaps: boolean;
  capture: CaptureOptions;
  onInvocation: ((invocation: InvocationInfo) => unknown) | undefined;
}

interface Choices extends ProcessOptions {
  /** Has only the names on which something was set, so an app that makes endless logger names does not make it grow. */
  names: Map<string, NameConfig>;
  /** What `LOG_LEVEL` and `LOG_FORMAT` said when they were last read: as the library loaded, then at each set-up. */
  environment: Environment;
  /** Some invocation has had a level of its own, so a call below its logger's level may still be wanted. */
  hasInvocationLevels: boolean;
  /** In a worker thread: what that thread itself has asked to hide, on top of the main thread's rules. */
  threadRules: RedactionRules;
  contextBridge: ContextBridge | undefined;
  /** Listeners that are given every entry, after the sinks. */
  taps: readonly ((entry: SinkEntry) => void)[];
  /** The options of the first `setupLogging` call for each `loggerName`. */
  setups: Map<string, object>;
}

export interface Config extends Choices {
  /** Rises with every change, which tells loggers to resolve their settings again. */
  version: number;
  /** The values that are masked wherever they appear. */
  readonly secrets: Secrets;
  /** Set once there is more than one thread. */
  threads: ThreadLink | undefined;
}

/** What applies before any set-up. */
function defaults(): Choices {
  const environment = readEnvironment();
  return {
    rules: DEFAULT_RULES,
    sinks: [HOST_SINK],
    autoContext: false,
    checkHostJson: false,
    debugOnError: false,
    summary: false,
    keep: undefined,
    postMortem: false,
    calls: true,
    sourceMaps: true,
    capture: {},
    onInvocation: undefined,
    names: new Map([...environment.ranks].map(([name, rank]) => [name, { rank }])),
    environment,
    hasInvocationLevels: false,
    threadRules: DEFAULT_RULES,
    contextBridge: undefined,
    taps: [],
    setups: new Map(),
  };
}

export const config: Config = shared('config', () => ({
  ...defaults(),
  version: 0,
  secrets: new Secrets(() => configure({})),
  threads: undefined,
}));

/** Changes the configuration of the whole process. */
export function configure(changes: Partial<Choices>): void {
  Object.assign(config, changes);
  config.version++;
  config.threads?.publish?.();
}

/** Changes what is set on one name. */
export function configureName(name: string, changes: NameConfig): void {
  config.names.set(name, { ...config.names.get(name), ...changes });
  configure({});
}

export function resetConfig(): void {
  config.secrets.clear();
  configure(defaults());
}

/** The lowest level at which any record is sent to the host, or `undefined` if all loggers are silent. */
export function lowestLevel(): Level | undefined {
  const root = config.names.get(ROOT)?.rank ?? RANK.INFO;
  // Summaries, held records and those of `function:NAME=debug` go out as INFO whatever the levels are.
  const sendsInfo = config.summary === true || config.debugOnError || config.environment.functionRanks.size > 0;
  const ranks = [...config.names.values()].map(({ rank }) => rank ?? root);
  return LEVELS[ranks.reduce((lowest, rank) => Math.min(lowest, rank), sendsInfo ? Math.min(root, RANK.INFO) : root)];
}
