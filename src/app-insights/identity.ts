import { peek } from '../record/error.ts';
import { GUID, readPairs } from './connection-string.ts';
import { request } from './http.ts';

/** Tokens of the app's managed identity. */
export interface Identity {
  token(signal: AbortSignal): Promise<string>;
  /** Drops a token that the service did not accept. */
  forget(): void;
}

const SETTING = 'APPLICATIONINSIGHTS_AUTHENTICATION_STRING';
const FIX = 'Set it to "Authorization=AAD", and add ";ClientId=" and its id for a user-assigned identity.';
/** A token is replaced this long before it expires. */
const MARGIN_MS = 5 * 60_000;
/** How long a token is used if its expiry is not given, or is already within the margin. */
const SHORTEST_USE_MS = 30_000;

/**
 * The managed identity that the app settings ask for, if any. The setting is the host's own (azure-webjobs-sdk,
 * TokenCredentialOptions.cs). Throws a `TypeError` that names the fault and the fix.
 */
export function managedIdentity(env: NodeJS.ProcessEnv, audience: string): Identity | undefined {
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

  let kept: { token: string; until: number } | undefined;
  return {
    async token(signal) {
      if (kept && Date.now() < kept.until) return kept.token;
      const { status, body } = await request(url, { headers: { 'X-IDENTITY-HEADER': secret }, signal });
      const token = peek(body, 'access_token');
      if (status !== 200 || typeof token !== 'string' || token === '') {
        throw new Error(`IDENTITY_ENDPOINT answered ${status} and gave no token. Check the app's managed identity.`);
      }
      const renewAt = Number(peek(body, 'expires_on')) * 1000 - MARGIN_MS;
      kept = { token, until: Math.max(renewAt || 0, Date.now() + SHORTEST_USE_MS) };
      return token;
    },
    forget() {
      kept = undefined;
    },
  };
}
