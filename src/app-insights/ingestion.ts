import type { Failure } from '../output/batch-failure.ts';
import { keyOfRepeats, type SinkEntry } from '../output/sink.ts';
import { MASK } from '../redact/span.ts';
import type { Connection } from './connection-string.ts';
import { EnvelopeWriter } from './envelope.ts';
import { type Reply, request } from './http.ts';
import { ManagedIdentity } from './managed-identity.ts';
import { redirectTarget } from './redirect.ts';
import { isUnauthorized, type Refusal, refusalsOf } from './reply.ts';
import type { TokenRequest } from './token-request.ts';

/** One item of a post. `row` is 0 for the record itself, and 1 for its exception. */
interface Item {
  readonly entry: SinkEntry;
  readonly row: number;
}

const MAX_REDIRECTS = 9;
/** The fastest level. Envelopes repeat so much that little is gained by a slower one. */
const GZIP_LEVEL = 1;
/** Text is turned into bytes this often, so that the garbage collector need not move a whole batch of small strings. */
const CHUNK_LENGTH = 32_000;

/** Posts batches of records to one Application Insights resource. */
export class Ingestion {
  readonly #instrumentationKey: string;
  readonly #identity: ManagedIdentity | undefined;
  /** Where the last redirect led. */
  #url: URL;
  /** A record can have two rows. If the service stored only one, a retry sends only the other. */
  readonly #unsent = new WeakMap<object, number[]>();

  constructor({ instrumentationKey, url }: Connection, tokenRequest: TokenRequest | undefined) {
    this.#instrumentationKey = instrumentationKey;
    this.#url = url;
    this.#identity = tokenRequest && new ManagedIdentity(tokenRequest);
  }

  /** Makes one attempt, and gives the records that did not arrive whole. */
  async send(entries: readonly SinkEntry[], signal: AbortSignal): Promise<Failure[]> {
    const token = await this.#identity?.token(signal);
    const { json, items } = this.#encode(entries);
    const body = await gzip(json);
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

  /** The request's body before compression, and what each of its items is. */
  #encode(entries: readonly SinkEntry[]): { json: Buffer; items: Item[] } {
    const writer = new EnvelopeWriter(this.#instrumentationKey, process.env);
    const items: Item[] = [];
    const chunks: Buffer[] = [];
    let text = '[';
    for (const entry of entries) {
      const unsent = this.#unsent.get(keyOfRepeats(entry));
      // `entry.record` would keep the parsed line alive for as long as the batch is.
      for (const [row, envelope] of writer.envelopesOf(JSON.parse(entry.line)).entries()) {
        if (unsent && !unsent.includes(row)) continue;
        text += items.length > 0 ? `,${envelope}` : envelope;
        items.push({ entry, row });
      }
      if (text.length < CHUNK_LENGTH) continue;
      chunks.push(Buffer.from(text));
      text = '';
    }
    return { json: Buffer.concat([...chunks, Buffer.from(`${text}]`)]), items };
  }

  /** One failure for each reason. A record that has two refusals is tried again if either allows it. */
  #failuresOf(items: readonly Item[], refusals: readonly (Refusal | undefined)[]): Failure[] {
    if (!refusals.some(Boolean)) return [];
    const refused = new Map<SinkEntry, { refusal: Refusal; rows: number[] }>();
    for (const [index, { entry, row }] of items.entries()) {
      const refusal = refusals[index];
      if (!refusal) continue;
      const other = refused.get(entry);
      const rows = [...(other?.rows ?? []), row];
      refused.set(entry, { refusal: other?.refusal.retry ? other.refusal : refusal, rows });
    }

    const failures = new Map<string, Failure & { entries: SinkEntry[] }>();
    for (const [entry, { refusal, rows }] of refused) {
      this.#unsent.set(keyOfRepeats(entry), rows);
      // Without its first row left to send, the record itself is stored and only its exception is missing.
      const mayHaveArrived = refusal.mayHaveArrived || !rows.includes(0);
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
    const cause = new Error(reason.replace(new RegExp(this.#instrumentationKey, 'gi'), MASK));
    // Our own frames would tell the reader nothing.
    cause.stack = '';
    return { entries, cause, retry: false };
  }
}

/** Compresses off the main thread. */
function gzip(json: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    process
      .getBuiltinModule('node:zlib')
      .gzip(json, { level: GZIP_LEVEL }, (error, body) => (error ? reject(error) : resolve(body)));
  });
}
