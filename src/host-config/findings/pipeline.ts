import { keyOf, type Settings, wordAt } from '../configuration.ts';
import { leavesExportToWorker, usesOpenTelemetry } from '../destination.ts';
import { assign, inHostJson, placeOf, rewrite } from '../fix.ts';
import type { Finding, Subject } from './finding.ts';

/** Where the host reads sampling from (Azure/azure-functions-host, ApplicationInsightsLoggerOptionsSetup.cs). */
export const SAMPLING = ['logging', 'applicationInsights', 'samplingSettings'];

const TELEMETRY_TYPES = ['Request', 'Dependency', 'Exception', 'Event', 'PageView', 'Trace'];
const DEFAULT_ITEMS_PER_SECOND = 20;
const AGENT = 'APPLICATIONINSIGHTS_ENABLE_AGENT';

/** The kinds of telemetry that a list names, however it is separated. */
export function telemetryTypes(list: string): string[] {
  const words = list.toLowerCase().split(/[;,\s]+/);
  return TELEMETRY_TYPES.filter((type) => words.includes(type.toLowerCase()));
}

/** Adaptive sampling is on by default and pays no heed to levels. */
export function sampling({ config: { configuration } }: Subject): Finding[] {
  const option = (name: string) => wordAt(configuration, keyOf([...SAMPLING, name])) ?? '';
  const hasTrace = (name: string) => /(^|;)\s*trace\s*(;|$)/.test(option(name));
  if (usesOpenTelemetry(configuration) || option('isEnabled') === 'false') return [];
  const findings = ['excludedTypes', 'includedTypes'].flatMap((name): Finding[] => {
    const entry = configuration.effective.get(keyOf([...SAMPLING, name]));
    if (!entry?.value.includes(',')) return [];
    const message = `The types in ${placeOf(entry)} must be separated by semicolons. Those joined by commas likely do not count.`;
    const fix = rewrite(entry, telemetryTypes(entry.value).join(';'));
    return [{ code: 'sampling-separator', severity: 'warning', message, fix }];
  });
  const leftOut = telemetryTypes(option('includedTypes')).length > 0 && !option('includedTypes').includes('trace');
  if (hasTrace('excludedTypes') || leftOut) return findings;
  const rate = option('maxTelemetryItemsPerSecond');
  const excluded = telemetryTypes(`${option('excludedTypes')};Trace`).join(';');
  findings.push({
    code: 'sampling',
    severity: 'note',
    message:
      `Adaptive sampling is on. Above ${/^\d{1,4}(\.\d)?$/.test(rate) ? rate : DEFAULT_ITEMS_PER_SECOND} telemetry ` +
      'items a second it drops logs of every level, errors too. To keep them all, and pay for them, exclude Trace.',
    fix: assign(configuration, [...SAMPLING, 'excludedTypes'], excluded),
  });
  return findings;
}

/**
 * What `telemetryMode` changes
 * (Azure/azure-functions-host, ScriptHostBuilderExtensions.cs and OpenTelemetryConfigurationExtensions.cs).
 */
export function openTelemetry({ config: { configuration } }: Subject): Finding[] {
  if (usesOpenTelemetry(configuration)) {
    const message =
      'telemetryMode is OpenTelemetry, so logging.applicationInsights and its sampling do not apply. The levels shown ' +
      'follow the rules as written, but the host likely exports function logs of every level, Trace and Debug too, ' +
      'unless a key under logging.OpenTelemetry.logLevel names the function: limit them with the level in ' +
      'setupLogging(). Expect no InvocationId dimension. If the worker exports logs itself, the host exports none.';
    return [{ code: 'opentelemetry', severity: 'note', message }];
  }
  const stray = [...configuration.effective.values()].find(
    ({ path, value }) =>
      path.length > 1 && /^telemetryMode$/i.test(path.at(-1) ?? '') && /^opentelemetry$/i.test(value),
  );
  if (!stray) return [];
  const message = `The host ignores ${placeOf(stray)}: telemetryMode is read at the top level.`;
  return [
    { code: 'misplaced-mode', severity: 'warning', message, fix: inHostJson(['telemetryMode'], 'OpenTelemetry') },
  ];
}

/** A setting that takes function logs out of the host's hands. */
export function workerAgent({ config }: Subject, settings: Settings): Finding[] {
  if (!leavesExportToWorker(config.configuration, settings)) return [];
  const message =
    `${AGENT} is true, so the host keeps function logs out of Application Insights at every level and leaves them ` +
    'to the worker. Turn it off unless the worker exports them itself.';
  return [{ code: 'worker-agent', severity: 'warning', message, fix: { settings: { [AGENT]: 'false' } } }];
}
