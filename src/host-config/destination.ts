import { type AppSettings, type ConfigEntry, type Configuration, settingName, wordAt } from './configuration.ts';
import { type HostLevel, parseHostLevel } from './host-level.ts';
import { type HostConfig, type LevelRule, readHostConfig, selectRule } from './rules.ts';

/** A place that logs go to, and the rules as it applies them. */
export interface Destination {
  /** Its name within a sentence. */
  readonly name: string;
  /** The section under `logging` that holds its own rules. */
  readonly provider?: string;
  readonly rules: readonly LevelRule[];
  readonly wildcards: boolean;
  /** The level where no rule matches. */
  readonly fallback: HostLevel;
}

/** The lowest level of a category that arrives, and the rule that decided it. */
export interface Verdict {
  readonly level: HostLevel;
  readonly rule?: LevelRule;
}

/** The category of everything that the worker writes to stdout and stderr. */
export const CONSOLE_CATEGORY = 'Host.Function.Console';

/** The category of the `requests` table. */
export const REQUESTS_CATEGORY = 'Host.Results';

// Without a rule, only these pass (Azure/azure-functions-host, ScriptLoggingBuilderExtensions.cs).
const SYSTEM_CATEGORIES = ['Function.', 'Host.', 'Worker.', 'Microsoft.Azure.WebJobs.'];

/** The category of a function's own logs. Without a name: of any function that no rule singles out. */
export function functionCategory(name = '\0'): string {
  return `Function.${name}.User`;
}

/** What `destination` does with `category`. */
export function resolve(destination: Destination, category: string): Verdict {
  const rule = selectRule(destination.rules, category, destination.wildcards);
  if (rule) return { level: rule.level, rule };
  return { level: SYSTEM_CATEGORIES.some((start) => category.startsWith(start)) ? destination.fallback : 'None' };
}

/** True if `telemetryMode` replaces the host's Application Insights pipeline. */
export function usesOpenTelemetry(configuration: Configuration): boolean {
  return wordAt(configuration, 'telemetryMode') === 'opentelemetry';
}

/**
 * True if the host keeps function logs out of Application Insights whatever their level, and leaves them to the worker
 * (Azure/azure-functions-host, GrpcWorkerChannel.cs and WorkerTraceFilterTelemetryProcessor.cs).
 */
export function leavesExportToWorker(configuration: Configuration, settings: AppSettings): boolean {
  return settings.APPLICATIONINSIGHTS_ENABLE_AGENT?.toLowerCase() === 'true' && !usesOpenTelemetry(configuration);
}

/** Application Insights, by the rules as they are written. */
export function azure(configuration: HostConfig): Destination {
  const openTelemetry = usesOpenTelemetry(configuration);
  const provider = openTelemetry ? 'OpenTelemetry' : 'ApplicationInsights';
  return {
    name: openTelemetry ? 'the OpenTelemetry export' : 'Application Insights',
    provider,
    rules: configuration.rules.filter((rule) => rule.provider === undefined || rule.provider === provider),
    // To give Live Metrics every level, Application Insights filters late, with a selector that has no wildcards
    // (Azure/azure-webjobs-sdk, ApplicationInsightsLoggingBuilderExtensions.cs and LoggerRuleSelector.cs).
    wildcards:
      openTelemetry ||
      wordAt(configuration, 'logging:applicationInsights:enableLiveMetricsFilters') === 'true' ||
      wordAt(configuration, 'logging:applicationInsights:enableLiveMetrics') === 'false',
    fallback: 'Information',
  };
}

/**
 * The destination with the rule that the host adds in OpenTelemetry mode: `Function.*` at every level, which only a longer
 * key in the provider's own section beats (Azure/azure-functions-host, OpenTelemetryConfigurationExtensions.cs).
 */
export function withHostRule(destination: Destination): Destination {
  if (destination.provider !== 'OpenTelemetry') return destination;
  const added: LevelRule = { provider: 'OpenTelemetry', category: 'Function.*', level: 'Trace', entry: undefined };
  return { ...destination, rules: [added, ...destination.rules] };
}

/**
 * The console of `func start`, which knows neither wildcards nor provider sections (Azure/azure-functions-core-tools,
 * LoggerRuleSelector.cs). `shell` is the environment that it was started in, before local.settings.json is applied.
 */
export function coreTools(
  hostJson: unknown,
  settings: AppSettings,
  shell: AppSettings,
): { config: HostConfig; destination: Destination } {
  const inFile = readHostConfig(hostJson, {}).effective;
  const setting = 'FUNCTIONS_USER_LOG_LEVEL';
  const variable: ConfigEntry = { path: [], keys: [], value: shell[setting] ?? '', setting };
  const origin = [variable, inFile.get('logging:loglevel:default')].find((entry) => parseHostLevel(entry?.value ?? ''));
  const fallback = parseHostLevel(origin?.value ?? '') ?? 'Information';

  // Unless there is a Function rule, Core Tools copies that level into one, as an environment variable (same
  // repository, StartHostAction.cs). The worker inherits the variable, so an equal one is traced to its origin.
  const copy = settingName(['logging', 'logLevel', 'Function']);
  const copies = !inFile.has('logging:loglevel:function') && (settings[copy] || fallback) === fallback;
  const config = readHostConfig(hostJson, copies ? { ...settings, [copy]: undefined } : settings);
  const rules: LevelRule[] = config.rules.filter((rule) => rule.provider === undefined);
  if (copies) rules.push({ provider: undefined, category: 'Function', level: fallback, entry: origin });
  return { config, destination: { name: 'the Core Tools console', rules, wildcards: false, fallback } };
}
