import { secureUrl } from './endpoint.ts';

/** For each of Azure's clouds, the endings of its ingestion hosts (@azure/monitor-opentelemetry-exporter, Constants.js). */
const CLOUDS: readonly (readonly string[])[] = [
  ['.monitor.azure.com', '.applicationinsights.azure.com', '.services.visualstudio.com'],
  ['.monitor.azure.us', '.applicationinsights.azure.us'],
  ['.monitor.azure.cn', '.applicationinsights.azure.cn'],
];

/**
 * Where a redirect from `from` may take us, or `undefined`. Records and the token stay on the same host and port, or
 * within the Azure Monitor domains of one cloud.
 */
export function redirectTarget(from: URL, location: string | undefined): URL | undefined {
  const to = location ? secureUrl(location, from) : undefined;
  if (!to || to.origin === from.origin) return to;
  const cloud = cloudOf(from);
  return cloud && cloud === cloudOf(to) && from.port === '' && to.port === '' ? to : undefined;
}

function cloudOf({ hostname }: URL): readonly string[] | undefined {
  return CLOUDS.find((domains) => domains.some((domain) => hostname.endsWith(domain)));
}
