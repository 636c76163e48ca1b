import { type Configuration, type Settings, wordAt } from './configuration.ts';
import type { HostLevel } from './host-level.ts';
import { type Rule, selectRule } from './rules.ts';

/** A place that logs go to, and the rules as it applies them. */
export interface Destination {
  /** Its name within a sentence. */
  readonly name: string;
  /** The section under `logging` that holds its own rules. */
  readonly provider?: string;
  readonly rules: readonly Rule[];
  readonly wildcards: boolean;
  /** The level where no rule matches. */
  readonly fallback: HostLevel;
}

/** The lowest level of a category that arrives, and the rule that decided it. */
export interface Verdict {
  readonly level: HostLevel;
  readonly rule?: Rule;
}

interface Source {
  readonly configuration: Configuration;
  readonly rules: readonly Rule[];
}

/** The category of everything that the worker writes to stdout and stderr. */
export const CONSOLE_CATEGORY = 'Host.Function.Console';

/** The category of the `requests` table. */
export const REQUESTS_CATEGORY = 'Host.Results';

// Without a rule, only these pass (Azure/azure-functions-host, ScriptLoggingBuilderExtensions.cs).
const SYSTEM_CATEGORY = /^(Function|Host|Worker|Microsoft\.Azure\.WebJobs)\./;

/** The category of a function's own logs. Without a name: of any function that no rule singles out. */
export function functionCategory(name = '\0'): string {
  return `Function.${name}.User`;
}

/** What `destination` does with `category`. */
export function resolve(destination: Destination, category: string): Verdict {
  const rule = selectRule(destination.rules, category, destination.wildcards);
  if (rule) return { level: rule.level, rule };
  return { level: SYSTEM_CATEGORY.test(category) ? destination.fallback : 'None' };
}

/** True if `telemetryMode` replaces the host's Application Insights pipeline. */
export function usesOpenTelemetry(configuration: Configuration): boolean {
  return wordAt(configuration, 'telemetryMode') === 'opentelemetry';
}

/**
 * True if the host keeps function logs out of Application Insights whatever their level, and leaves them to the worker
 * (Azure/azure-functions-host, GrpcWorkerChannel.cs and WorkerTraceFilterTelemetryProcessor.cs).
 */
export function leavesExportToWorker(configuration: Configuration, settings: Settings): boolean {
  return settings.APPLICATIONINSIGHTS_ENABLE_AGENT?.toLowerCase() === 'true' && !usesOpenTelemetry(configuration);
}

/** Application Insights, by the rules as they are written. */
export function azure({ configuration, rules }: Source): Destination {
  const openTelemetry = usesOpenTelemetry(configuration);
  const provider = openTelemetry ? 'OpenTelemetry' : 'ApplicationInsights';
  return {
    name: openTelemetry ? 'the OpenTelemetry export' : 'Application Insights',
    provider,
    rules: rules.filter((rule) => rule.provider === undefined || rule.provider === provider),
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
 * `azure`, with the rule that the host adds in OpenTelemetry mode: `Function.*` at every level, which only a longer
 * key in the provider's own section beats (Azure/azure-functions-host, OpenTelemetryConfigurationExtensions.cs).
 */
export function likelyAzure(source: Source): Destination {
  const destination = azure(source);
  if (!usesOpenTelemetry(source.configuration)) return destination;
  const added: Rule = { provider: 'OpenTelemetry', category: 'Function.*', level: 'Trace', entry: undefined };
  return { ...destination, rules: [added, ...destination.rules] };
}
