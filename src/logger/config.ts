import type { FieldSet } from '../record/fields.ts';
import { type Level, RANK } from '../record/level.ts';
import { DEFAULT_RULES, type RedactionRules } from '../redact/redactor.ts';
import { hostSink } from '../sink/host-sink.ts';
import type { Format, Sink } from '../sink/sink.ts';
import { shared } from '../state.ts';
import { readEnvironment } from './environment.ts';
import type { Filter } from './filter.ts';

/** The name at the top of the hierarchy. */
export const ROOT = 'root';

/** What was set on one logger name. It applies to the name's descendants too. */
export interface NameConfig {
  level?: Level | undefined;
  format?: Format | undefined;
  fields?: FieldSet | undefined;
  filters?: readonly Filter[];
}

/** What `capture` may bring onto the record's path. */
export interface CaptureOptions {
  /** `console.log` and its kin, as the logger `console`. */
  readonly console?: boolean | undefined;
  /** `context.log` and its kin, as the logger `context`. */
  readonly contextLog?: boolean | undefined;
  /** The stdout and stderr of worker threads, as the logger `console`. */
  readonly threadOutput?: boolean | undefined;
}

interface Choices {
  /** Only names that something was set on, so loggers with endless distinct names cost nothing here. */
  names: Map<string, NameConfig>;
  /** The levels that `LOG_LEVEL` gave before any set-up, which reads it afresh. */
  earlyLevels: ReadonlyMap<string, Level>;
  /** From `LOG_FORMAT`. */
  forcedFormat: Format | undefined;
  rules: RedactionRules;
  sinks: readonly Sink[];
  /** Given each entry beside the sinks. Set by `/testing`. */
  taps: readonly Sink[];
  autoContext: boolean;
  checkHostJson: boolean;
  debugOnError: boolean;
  summary: boolean;
  capture: CaptureOptions;
  /** The options of the first `setupLogging` call for each `loggerName`. */
  setups: Map<string, object>;
}

interface Config extends Choices {
  /** Rises with every change, which tells loggers to resolve their settings again. */
  version: number;
  /** Once there are threads: passes a change on to them. */
  publish: (() => void) | undefined;
  /** In a thread: takes up the main thread's changes. */
  refresh: (() => void) | undefined;
}

function defaults(): Choices {
  const { levels, format } = readEnvironment(ROOT);
  return {
    names: new Map([...levels].map(([name, level]) => [name, { level }])),
    earlyLevels: levels,
    forcedFormat: format,
    rules: DEFAULT_RULES,
    sinks: [hostSink()],
    taps: [],
    autoContext: false,
    checkHostJson: false,
    debugOnError: false,
    summary: false,
    capture: {},
    setups: new Map(),
  };
}

export const config = shared<Config>('config', () => ({
  ...defaults(),
  version: 0,
  publish: undefined,
  refresh: undefined,
}));

/** Changes the configuration of the whole process. */
export function configure(changes: Partial<Choices>): void {
  Object.assign(config, changes);
  config.version++;
  config.publish?.();
}

/** Changes what is set on one name. */
export function configureName(name: string, changes: NameConfig): void {
  config.names.set(name, { ...config.names.get(name), ...changes });
  configure({});
}

export function resetConfig(): void {
  configure(defaults());
}

/** The lowest level that any logger writes. */
export function lowestLevel(): Level {
  // Summaries and buffered records go out as INFO whatever the levels are.
  const rootLevel = config.names.get(ROOT)?.level ?? 'INFO';
  const levels = [
    ...config.names.values(),
    { level: config.summary || config.debugOnError ? 'INFO' : rootLevel } as const,
  ];
  return levels.reduce((lowest, { level }) => (level && RANK[level] < RANK[lowest] ? level : lowest), rootLevel);
}
