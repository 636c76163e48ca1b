const LOOPBACK = /^(?:localhost|\[::1\]|127\.\d+\.\d+\.\d+)$/;
/** For each of Azure's clouds, the endings of its ingestion hosts (@azure/monitor-opentelemetry-exporter, Constants.js). */
const CLOUDS: readonly (readonly string[])[] = [
  ['.monitor.azure.com', '.applicationinsights.azure.com', '.services.visualstudio.com'],
  ['.monitor.azure.us', '.applicationinsights.azure.us'],
  ['.monitor.azure.cn', '.applicationinsights.azure.cn'],
];

/** The address as we may use it: over https, unless it is this machine's. `undefined` if it is no web address. */
export function secureUrl(text: string, base?: URL): URL | undefined {
  if (!URL.canParse(text, base?.href)) return undefined;
  const url = new URL(text, base);
  if (url.protocol !== 'https:' && url.protocol !== 'http:') return undefined;
  if (!LOOPBACK.test(url.hostname)) url.protocol = 'https:';
  url.username = url.password = '';
  return url;
}

/** Whom a token for that endpoint must be meant for. The top-level domain tells Azure's clouds apart. */
export function audienceOf({ hostname }: URL): string {
  return `https://monitor.azure.${/\.(us|cn)$/.exec(hostname)?.[1] ?? 'com'}`;
}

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
