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

/** Whom a token for that endpoint must be meant for. The top-level domain tells Azure's clouds apart. */
export function audienceOf({ hostname }: URL): string {
  return `https://monitor.azure.${/\.(us|cn)$/.exec(hostname)?.[1] ?? 'com'}`;
}
