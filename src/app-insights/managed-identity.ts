import { peek } from '../peek.ts';
import { request } from './http.ts';
import type { TokenRequest } from './token-request.ts';

/** A token is replaced this long before it expires. */
const MARGIN_MS = 5 * 60_000;
/** How long a token is used if its expiry is not given, or is already within the margin. */
const SHORTEST_USE_MS = 30_000;

/** Fetches the tokens of the app's managed identity, and keeps each for as long as it is good. */
export class ManagedIdentity {
  readonly #request: TokenRequest;
  #kept: { readonly token: string; readonly until: number } | undefined;

  constructor(tokenRequest: TokenRequest) {
    this.#request = tokenRequest;
  }

  async token(signal: AbortSignal): Promise<string> {
    if (this.#kept && Date.now() < this.#kept.until) return this.#kept.token;
    const { url, headers } = this.#request;
    const { status, body } = await request(url, { headers, signal });
    const token = peek(body, 'access_token');
    if (status !== 200 || typeof token !== 'string' || token === '') {
      throw new Error(`IDENTITY_ENDPOINT answered ${status} and gave no token. Check the app's managed identity.`);
    }
    const renewAt = Number(peek(body, 'expires_on')) * 1000 - MARGIN_MS;
    this.#kept = { token, until: Math.max(renewAt || 0, Date.now() + SHORTEST_USE_MS) };
    return token;
  }

  /** Drops a token that the service did not accept. */
  forget(): void {
    this.#kept = undefined;
  }
}
