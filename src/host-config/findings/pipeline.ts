import { type AppSettings, type ConfigEntry, type Configuration, keyOf, wordAt } from '../configuration.ts';
import { leavesExportToWorker, usesOpenTelemetry } from '../destination.ts';
import { assign, move, placeOf, rewrite, telemetryTypes } from '../fix.ts';
import type { Finding, Subject } from './finding.ts';

/** Where the host reads sampling from (Azure/azure-functions-host, ApplicationInsightsLoggerOptionsSetup.cs). */
export const SAMPLING = ['logging', 'applicationInsights', 'samplingSettings'];

const DEFAULT_ITEMS_PER_SECOND = 20;
const AGENT = 'APPLICATIONINSIGHTS_ENABLE_AGENT';

/**
 * The types in the list `name` of the sampling settings, joined with those in `more`. Types that were written as a
 * JSON list count too: the host does not read that form, and a fix should not lose them.
 */
export function typesWith({ effective }: Configuration, name: string, more: string): string {
  const key = keyOf([...SAMPLING, name]);
  const lists = [...effective].filter(([other]) => other === key || other.startsWith(`${key}:`));
  const types = [...lists.flatMap(([, entry]) => wordsOf(entry)), ...telemetryTypes(more)];
  return [...new Set(types)].join(';');
}

/** The items of a list, in their order. A type that the host does not know is kept, unless it could be a secret. */
function wordsOf({ value, setting }: ConfigEntry): string[] {
  const keepsUnknown = (word: string): boolean => !setting && /^[a-z]{1,20}$/i.test(word);
  return value.split(/[;,\s]+/).flatMap((word) => telemetryTypes(word)[0] ?? (keepsUnknown(word) ? word : []));
}

/** Adaptive sampling is on by default and pays no heed to levels. */
export function sampling({ config }: Subject): Finding[] {
  const option = (name: string) => wordAt(config, keyOf([...SAMPLING, name])) ?? '';
  const hasTrace = (name: string) => /(^|;)\s*trace\s*(;|$)/.test(option(name));
  if (usesOpenTelemetry(config) || option('isEnabled') === 'false') return [];
  const findings = ['excludedTypes', 'includedTypes'].flatMap((name): Finding[] => {
    const entry = config.effective.get(keyOf([...SAMPLING, name]));
    if (!entry?.value.includes(',')) return [];
    const message = `The types in ${placeOf(entry)} must be separated by semicolons. Those joined by commas likely do not count.`;
    const fix = rewrite(entry, wordsOf(entry).join(';'));
    return [{ code: 'sampling-separator', severity: 'warning', message, fix }];
  });
  const leftOut = telemetryTypes(option('includedTypes')).length > 0 && !option('includedTypes').includes('trace');
  if (hasTrace('excludedTypes') || leftOut) return findings;
  const rate = option('maxTelemetryItemsPerSecond');
  const excluded = typesWith(config, 'excludedTypes', 'Trace');
  findings.push({
    code: 'sampling',
    severity: 'note',
    message:
      `Adaptive sampling is on. Above ${/^\d{1,4}(\.\d)?$/.test(rate) ? rate : DEFAULT_ITEMS_PER_SECOND} telemetry ` +
      'items a second it drops logs of every level, errors too. To keep them all, and pay for them, exclude Trace.',
    fix: assign(config, [...SAMPLING, 'excludedTypes'], excluded),
  });
  return findings;
}

/**
 * What `telemetryMode` changes
 * (Azure/azure-functions-host, ScriptHostBuilderExtensions.cs and OpenTelemetryConfigurationExtensions.cs).
 */
export function openTelemetry({ config }: Subject): Finding[] {
  if (usesOpenTelemetry(config)) {
    const message =
      'telemetryMode is OpenTelemetry, so logging.applicationInsights and its sampling do not apply, and no level ' +
      'governs requests. The levels shown follow the rules as written, but the host likely exports function logs of ' +
      'every level, unless a key under logging.OpenTelemetry.logLevel names the function. Expect no InvocationId ' +
      'dimension. If the worker exports logs itself, the host exports none.';
    return [{ code: 'opentelemetry', severity: 'note', message }];
  }
  const stray = [...config.effective.values()].find(
    ({ path, value }) =>
      path.length > 1 && /^telemetryMode$/i.test(path.at(-1) ?? '') && /^opentelemetry$/i.test(value),
  );
  if (!stray) return [];
  const message = `The host ignores ${placeOf(stray)}: telemetryMode is read at the top level.`;
  const fix = move(config, stray, ['telemetryMode'], 'OpenTelemetry');
  return [{ code: 'misplaced-mode', severity: 'warning', message, fix }];
}

/** A setting that takes function logs out of the host's hands. */
export function workerAgent({ config }: Subject, settings: AppSettings): Finding[] {
  if (!leavesExportToWorker(config, settings)) return [];
  const message =
    `${AGENT} is true, so the host keeps function logs out of Application Insights at every level and leaves them ` +
    'to the worker. Turn it off unless the worker exports them itself.';
  return [{ code: 'worker-agent', severity: 'warning', message, fix: { settings: { [AGENT]: 'false' } } }];
}
