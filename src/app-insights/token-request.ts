import { GUID, readPairs } from './connection-string.ts';

/** The request that gives a token of the app's managed identity. */
export interface TokenRequest {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
}

const SETTING = 'APPLICATIONINSIGHTS_AUTHENTICATION_STRING';
const FIX = 'Set it to "Authorization=AAD", and add ";ClientId=" and its id for a user-assigned identity.';

/**
 * How to ask for a token, if the app settings name a managed identity. The setting is the host's own (azure-webjobs-sdk,
 * TokenCredentialOptions.cs). Throws a `TypeError` that names the fault and the fix.
 */
export function tokenRequestFrom(env: NodeJS.ProcessEnv, audience: string): TokenRequest | undefined {
  const { [SETTING]: setting, IDENTITY_ENDPOINT: endpoint = '', IDENTITY_HEADER: secret } = env;
  if (!setting?.trim()) return undefined;
  const pairs = readPairs(setting, SETTING, FIX);
  const clientId = pairs.get('clientid');
  if (pairs.get('authorization')?.toLowerCase() !== 'aad') throw new TypeError(`${SETTING} does not name AAD. ${FIX}`);
  if (clientId && !GUID.test(clientId)) throw new TypeError(`${SETTING} has a ClientId that is not a GUID. ${FIX}`);
  if (!secret || !/^https?:/.test(endpoint) || !URL.canParse(endpoint)) {
    throw new TypeError(
      `${SETTING} asks for a managed identity, but Azure has not set IDENTITY_ENDPOINT and IDENTITY_HEADER. Give the app an identity.`,
    );
  }

  // Azure serves this address on the instance itself, over plain http.
  const url = new URL(endpoint);
  url.searchParams.set('resource', audience);
  url.searchParams.set('api-version', '2019-08-01');
  if (clientId) url.searchParams.set('client_id', clientId);
  return { url, headers: { 'X-IDENTITY-HEADER': secret } };
}
