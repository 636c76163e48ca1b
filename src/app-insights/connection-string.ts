import { audienceOf, secureUrl } from './endpoint.ts';

/** What a connection string says. */
export interface Connection {
  readonly instrumentationKey: string;
  /** Where envelopes are posted. */
  readonly url: URL;
  /** Whom a managed identity's token must be meant for. */
  readonly audience: string;
}

/** A GUID, in either case. */
export const GUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

const MAX_LENGTH = 4096;
const DEFAULT_ENDPOINT = 'https://dc.services.visualstudio.com';
const HOST_NAME = /^[\w-]+(?:\.[\w-]+)*$/;
const FIX = "Copy the whole connection string from the Application Insights resource's overview page.";

/**
 * Reads `key=value` pairs that are joined by `;`. The keys come back in lower case. `what` names the text in an error,
 * which quotes none of it, since any part could be a secret.
 */
export function readPairs(text: string, what: string, fix: string): Map<string, string> {
  if (/^\s*@Microsoft\./i.test(text)) {
    throw new TypeError(`${what} is a reference that Azure has not resolved. Check that the app may read its target.`);
  }
  const pairs = new Map<string, string>();
  for (const [index, part] of text.split(';').entries()) {
    if (part.trim() === '') continue;
    const equals = part.indexOf('=');
    if (equals < 0) throw new TypeError(`${what} has no "=" in part ${index + 1}. ${fix}`);
    pairs.set(part.slice(0, equals).trim().toLowerCase(), part.slice(equals + 1).trim());
  }
  return pairs;
}

/** Throws a `TypeError` that names the fault and the fix. `what` says where the text came from. */
export function parseConnectionString(text: string, what: string): Connection {
  const fail = (fault: string, fix = FIX): never => {
    throw new TypeError(`${what} ${fault}. ${fix}`);
  };
  if (text.length > MAX_LENGTH) fail(`is longer than ${MAX_LENGTH} characters`);
  if (GUID.test(text.trim())) fail('is an instrumentation key alone');
  if (/^\s*["']/.test(text)) fail('starts with a quotation mark', 'Remove the quotation marks around it.');
  const pairs = readPairs(text, what, FIX);

  const instrumentationKey = pairs.get('instrumentationkey') || fail('has no InstrumentationKey');
  if (!GUID.test(instrumentationKey)) fail('has an InstrumentationKey that is not a GUID');
  if ((pairs.get('authorization') || 'ikey').toLowerCase() !== 'ikey') {
    fail(
      'has an Authorization other than "ikey"',
      'For a managed identity, put "Authorization=AAD" in APPLICATIONINSIGHTS_AUTHENTICATION_STRING instead.',
    );
  }

  const suffix = pairs.get('endpointsuffix')?.replace(/^\.|\/+$/g, '');
  const host = suffix && [pairs.get('location'), 'dc', suffix].filter(Boolean).join('.');
  const given = pairs.get('ingestionendpoint');
  if (!given && host && !HOST_NAME.test(host)) fail('has an EndpointSuffix or a Location that makes no host name');
  const url =
    secureUrl(given || (host ? `https://${host}` : DEFAULT_ENDPOINT)) ??
    fail('has an IngestionEndpoint that is not an https address');
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/v2.1/track`;

  const audience = pairs.get('aadaudience')?.replace(/\/+(?:\.default)?$/, '') || audienceOf(url);
  return { instrumentationKey, url, audience };
}
