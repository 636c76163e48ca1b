import { now } from '../invocation/clock.ts';
import { peek } from '../peek.ts';
import { GUID, readPairs } from './connection-string.ts';
import { request } from './http.ts';

/** Gives the token of the app's managed identity, and keeps it until it is about to expire or `forget` is called. */
export interface ManagedIdentity {
  token(signal: AbortSignal): Promise<string>;
  forget(): void;
}

const SETTING = 'APPLICATIONINSIGHTS_AUTHENTICATION_STRING';
const FIX = 'Set it to "Authorization=AAD", and add ";ClientId=" and its id for a user-assigned identity.';
/** A token is replaced this long before it expires. */
const MARGIN_MS = 5 * 60_000;
/** How long a token is used if its expiry is not given, or is already within the margin. */
const SHORTEST_USE_MS = 30_000;

/**
 * The identity that the app settings name, if any. The setting is the host's own (azure-webjobs-sdk,
 * TokenCredentialOptions.cs). Throws a `TypeError` that names the fault and the fix.
 */
export function identityFrom(env: NodeJS.ProcessEnv, audience: string): ManagedIdentity | undefined {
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

  let kept: { readonly token: string; readonly until: number } | undefined;
  return {
    async token(signal) {
      if (kept && now() < kept.until) return kept.token;
      const { status, body } = await request(url, { headers: { 'X-IDENTITY-HEADER': secret }, signal });
      const token = peek(body, 'access_token');
      if (status !== 200 || typeof token !== 'string' || token === '') {
        throw new Error(`IDENTITY_ENDPOINT answered ${status} and gave no token. Check the app's managed identity.`);
      }
      const useMs = Number(peek(body, 'expires_on')) * 1000 - Date.now() - MARGIN_MS;
      kept = { token, until: now() + Math.max(useMs || 0, SHORTEST_USE_MS) };
      return token;
    },
    forget: () => (kept = undefined),
  };
}
