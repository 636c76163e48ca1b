import { type AppSettings, type Configuration, wordAt } from './configuration.ts';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

// The forms that .NET's TimeSpan.Parse tries, in its order (dotnet/runtime, TimeSpanParse.cs). A number that is too
// large for one form is tried in the next, so "24:00:00" means 24 days.
const TIME_SPAN_FORMS = [
  /^(?<days>\d+)$/,
  /^(?:(?<days>\d+)\.)?(?<hours>\d+):(?<minutes>\d+)(?::(?<seconds>\d+(?:\.\d+)?|\.\d+))?$/,
  /^(?<days>\d+):(?<hours>\d+):(?<minutes>\d+)(?::(?<seconds>\d+(?:\.\d+)?|\.\d+))?$/,
];

/**
 * The milliseconds that the host gives an invocation (Azure/azure-functions-host, ScriptJobHostOptionsSetup.cs).
 * The result is `undefined` for -1, which means no limit, and for a value that is not a positive length of time.
 */
export function functionTimeout(configuration: Configuration, settings: AppSettings): number | undefined {
  const text = wordAt(configuration, 'functionTimeout');
  if (!text) return isConsumptionPlan(settings) ? 5 * MINUTE : 30 * MINUTE;
  return parseTimeSpan(text) || undefined;
}

function parseTimeSpan(text: string): number | undefined {
  for (const form of TIME_SPAN_FORMS) {
    const parts = form.exec(text)?.groups;
    if (!parts) continue;
    const part = (name: string): number => Number(parts[name] ?? 0);
    if (part('hours') >= 24 || part('minutes') >= 60 || part('seconds') >= 60) continue;
    return Math.round(part('days') * DAY + part('hours') * HOUR + part('minutes') * MINUTE + part('seconds') * SECOND);
  }
  return undefined;
}

// Flex Consumption does not count (Azure/azure-functions-host, EnvironmentExtensions.cs). Core Tools sets none of
// these variables, so it has the longer default.
function isConsumptionPlan(settings: AppSettings): boolean {
  const sku = settings.WEBSITE_SKU?.toLowerCase();
  if (sku === 'dynamic') return true;
  if (sku === 'flexconsumption' || !settings.CONTAINER_NAME) return false;
  return !settings.WEBSITE_INSTANCE_ID && !settings.LEGION_SERVICE_HOST && !settings.MANAGED_ENVIRONMENT;
}
