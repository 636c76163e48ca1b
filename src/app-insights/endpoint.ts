/** One of Azure's clouds. */
interface Cloud {
  /** Whom a token for Azure Monitor is meant for. */
  readonly audience: string;
  /** The endings of its ingestion hosts (@azure/monitor-opentelemetry-exporter, Constants.js). */
  readonly domains: readonly string[];
}

const PUBLIC_CLOUD: Cloud = {
  audience: 'https://monitor.azure.com',
  domains: ['.monitor.azure.com', '.applicationinsights.azure.com', '.services.visualstudio.com'],
};
const CLOUDS: readonly Cloud[] = [
  PUBLIC_CLOUD,
  { audience: 'https://monitor.azure.us', domains: ['.monitor.azure.us', '.applicationinsights.azure.us'] },
  { audience: 'https://monitor.azure.cn', domains: ['.monitor.azure.cn', '.applicationinsights.azure.cn'] },
];

const LOOPBACK = /^(?:localhost|\[::1\]|127\.\d+\.\d+\.\d+)$/;

/** The address as we may use it: over https, unless it is this machine's. `undefined` if it is no web address. */
export function secureUrl(text: string, base?: URL): URL | undefined {
  if (!URL.canParse(text, base?.href)) return undefined;
  const url = new URL(text, base);
  if (url.protocol !== 'https:' && url.protocol !== 'http:') return undefined;
  if (!LOOPBACK.test(url.hostname)) url.protocol = 'https:';
  url.username = url.password = '';
  return url;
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

/** The audience of a token for that endpoint. */
export function audienceOf(endpoint: URL): string {
  // The top-level domain decides, since connection strings also use older suffixes such as `applicationinsights.us`.
  const cloud = CLOUDS.find(({ audience }) => endpoint.hostname.endsWith(audience.slice(audience.lastIndexOf('.'))));
  return (cloud ?? PUBLIC_CLOUD).audience;
}

function cloudOf({ hostname }: URL): Cloud | undefined {
  return CLOUDS.find(({ domains }) => domains.some((domain) => hostname.endsWith(domain)));
}
