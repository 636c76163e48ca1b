import type { KnownContext } from '../invocation/azure-context.ts';
import type { Invocation, InvocationInfo } from '../invocation/invocation.ts';
import { HOST_SINK } from '../output/host-sink.ts';
import type { Format, Sink } from '../output/sink.ts';
import type { FieldSet } from '../record/fields.ts';
import { LEVELS, type Level, RANK } from '../record/level.ts';
import { DEFAULT_RULES, type RedactionRules } from '../redact/redactor.ts';
import { Secrets } from '../redact/secrets.ts';
import { state } from '../state.ts';
import { type Environment, ROOT, readEnvironment } from './environment.ts';
import type { Filter } from './filter.ts';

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

/** The options of `setupLogging` that belong to the whole process rather than to a logger name. */
export interface ProcessOptions {
  rules: RedactionRules;
  sinks: readonly Sink[];
  autoContext: boolean;
  checkHostJson: boolean;
  debugOnError: boolean;
  summary: boolean;
  postMortem: boolean;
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
  /** Listeners that are given every entry, in addition to the sinks. Set by `/testing`. */
  taps: readonly Sink[];
  /** The options of the first `setupLogging` call for each `loggerName`. */
  setups: Map<string, object>;
}

export interface Config extends Choices {
  /** Rises with every change, which tells loggers to resolve their settings again. */
  version: number;
  /** The values that are masked wherever they appear. */
  readonly secrets: Secrets;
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
    postMortem: false,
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

state.config ??= { ...defaults(), version: 0, secrets: new Secrets(() => configure({})) };
export const config: Config = state.config;

/** Changes the configuration of the whole process. */
export function configure(changes: Partial<Choices>): void {
  Object.assign(config, changes);
  config.version++;
  state.workerThreads?.publishConfig();
}

/** Takes up what other threads have changed. */
export function refreshConfig(): void {
  (state.mainThread ?? state.workerThreads)?.refreshConfig();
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
  const sendsInfo = config.summary || config.debugOnError || config.environment.functionRanks.size > 0;
  const ranks = [...config.names.values()].map(({ rank }) => rank ?? root);
  return LEVELS[ranks.reduce((lowest, rank) => Math.min(lowest, rank), sendsInfo ? Math.min(root, RANK.INFO) : root)];
}
