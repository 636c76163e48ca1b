import { builtin } from '../builtin.ts';
import type { Failure } from '../sinks/batch-failure.ts';
import type { SinkEntry } from '../sinks/sink.ts';
import type { Connection } from './connection-string.ts';
import { EnvelopeWriter, isExceptionEnvelope } from './envelope.ts';
import { type Reply, request } from './http.ts';
import { ManagedIdentity } from './managed-identity.ts';
import { redirectTarget } from './redirect.ts';
import { isUnauthorized, type Refusal, refusalsOf } from './reply.ts';
import type { TokenRequest } from './token-request.ts';

/** One envelope, and the record that it came from. */
interface Item {
  readonly entry: SinkEntry;
  readonly envelope: string;
}

const MAX_REDIRECTS = 9;
/** The fastest level. Envelopes repeat so much that it already takes them to about a tenth. */
const GZIP_LEVEL = 1;

/** Posts batches of records to one Application Insights resource. */
export class Ingestion {
  readonly #instrumentationKey: string;
  readonly #identity: ManagedIdentity | undefined;
  /** Where the last redirect led. */
  #url: URL;
  /** A record can have two rows. If the service stored only one, a retry sends only the other. */
  readonly #unsent = new WeakMap<SinkEntry, string[]>();

  constructor({ instrumentationKey, url }: Connection, tokenRequest: TokenRequest | undefined) {
    this.#instrumentationKey = instrumentationKey;
    this.#url = url;
    this.#identity = tokenRequest && new ManagedIdentity(tokenRequest);
  }

  /** Makes one attempt, and gives the records that did not arrive whole. */
  async send(entries: readonly SinkEntry[], signal: AbortSignal): Promise<Failure[]> {
    const token = await this.#identity?.token(signal);
    const items = this.#itemsOf(entries);
    const body = await gzip(`[${items.map(({ envelope }) => envelope).join(',')}]`);
    const headers = {
      'Content-Type': 'application/json',
      'Content-Encoding': 'gzip',
      ...(token && { Authorization: `Bearer ${token}` }),
    };

    let url = this.#url;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      let mayHaveArrived = false;
      let reply: Reply;
      try {
        reply = await request(url, { headers, body, signal, onSent: () => (mayHaveArrived = true) });
      } catch (cause) {
        return [{ entries, cause, retry: true, mayHaveArrived }];
      }
      if (reply.status !== 307 && reply.status !== 308) {
        this.#url = url;
        if (isUnauthorized(reply.status)) this.#identity?.forget();
        return this.#failuresOf(items, refusalsOf(reply, items.length));
      }
      const target = redirectTarget(url, reply.headers.location);
      if (!target) return [this.#refused(entries, `${url.host} redirected to an address outside Azure Monitor.`)];
      url = target;
    }
    return [this.#refused(entries, `${url.host} redirected more than ${MAX_REDIRECTS} times.`)];
  }

  #itemsOf(entries: readonly SinkEntry[]): Item[] {
    const writer = new EnvelopeWriter(this.#instrumentationKey, process.env);
    const items: Item[] = [];
    for (const entry of entries) {
      // `entry.record` would keep the parsed line alive for as long as the batch is.
      for (const envelope of this.#unsent.get(entry) ?? writer.envelopesOf(JSON.parse(entry.line))) {
        items.push({ entry, envelope });
      }
    }
    return items;
  }

  /** One failure for each reason. A record that has two refusals is tried again if either allows it. */
  #failuresOf(items: readonly Item[], refusals: readonly (Refusal | undefined)[]): Failure[] {
    if (!refusals.some(Boolean)) return [];
    const refused = new Map<SinkEntry, { refusal: Refusal; envelopes: string[] }>();
    for (const [index, { entry, envelope }] of items.entries()) {
      const refusal = refusals[index];
      if (!refusal) continue;
      const other = refused.get(entry);
      const envelopes = [...(other?.envelopes ?? []), envelope];
      refused.set(entry, { refusal: other?.refusal.retry ? other.refusal : refusal, envelopes });
    }

    const failures = new Map<string, Failure & { entries: SinkEntry[] }>();
    for (const [entry, { refusal, envelopes }] of refused) {
      this.#unsent.set(entry, envelopes);
      // Without its first row left to send, the record itself is stored and only its exception is missing.
      const isStored = envelopes.every(isExceptionEnvelope);
      const mayHaveArrived = refusal.mayHaveArrived || (isStored && !refusal.retry);
      const key = `${mayHaveArrived} ${refusal.reason}`;
      const failure = failures.get(key) ?? {
        ...this.#refused([], refusal.reason),
        ...refusal,
        mayHaveArrived,
        entries: [],
      };
      failure.entries.push(entry);
      failures.set(key, failure);
    }
    return [...failures.values()];
  }

  #refused(entries: readonly SinkEntry[], reason: string): Failure {
    // The service quotes the key in some of its messages.
    const cause = new Error(reason.replace(new RegExp(this.#instrumentationKey, 'gi'), '[REDACTED]'));
    // Our own frames would tell the reader nothing.
    cause.stack = '';
    return { entries, cause, retry: false };
  }
}

/** Compresses off the main thread. */
function gzip(text: string): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    builtin('node:zlib').gzip(text, { level: GZIP_LEVEL }, (error, body) => (error ? reject(error) : resolve(body)));
  });
}
