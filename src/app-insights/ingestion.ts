import type { Failure } from '../output/batch-failure.ts';
import { deliveryOf, type SinkEntry } from '../output/sink.ts';
import { MASK } from '../redact/span.ts';
import type { Connection } from './connection-string.ts';
import { redirectTarget } from './endpoint.ts';
import { EnvelopeWriter } from './envelope.ts';
import { request } from './http.ts';
import type { ManagedIdentity } from './managed-identity.ts';
import { isUnauthorized, type Refusal, refusalsOf } from './reply.ts';

/**
 * For each item of a post, its record, and 0 for the record's own row or 1 for its exception. With an object for each
 * item, V8 would allocate those as long-lived, and they would keep every record until a full collection.
 */
interface Items {
  readonly entries: SinkEntry[];
  readonly rows: number[];
}

const MAX_REDIRECTS = 9;
const COMMA = 0x2c;
/** Envelopes repeat so much that the fastest level will do. With this much room, one trip to zlib's thread is enough. */
const GZIP = { level: 1, chunkSize: 128 * 1024 };
/** Holds a usual batch. Fresh memory for each would cost a tenth of the sink's time. */
const BUFFER_BYTES = 2 * 1024 * 1024;

const gzip = process.getBuiltinModule('node:util').promisify(process.getBuiltinModule('node:zlib').gzip);

/** Posts batches of records to one Application Insights resource. */
export class Ingestion {
  readonly #instrumentationKey: string;
  readonly #identity: ManagedIdentity | undefined;
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  /** Where the last redirect led. */
  #url: URL;
  /** A record can have two rows. If the service stored only one, a retry sends only the other. */
  #unsent: WeakMap<object, number[]> | undefined;

  constructor({ instrumentationKey, url }: Connection, identity: ManagedIdentity | undefined) {
    this.#instrumentationKey = instrumentationKey;
    this.#url = url;
    this.#identity = identity;
  }

  /** Makes one attempt, and gives the records that did not arrive whole. */
  async send(entries: readonly SinkEntry[], signal: AbortSignal): Promise<Failure[]> {
    const token = await this.#identity?.token(signal);
    const { json, items } = this.#encode(entries);
    const body = await gzip(json, GZIP);
    const headers = {
      'Content-Type': 'application/json',
      'Content-Encoding': 'gzip',
      ...(token && { Authorization: `Bearer ${token}` }),
    };

    const refuse = (reason: string): Failure[] => [{ entries, cause: this.#errorOf(reason), retry: false }];
    let url = this.#url;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      let mayHaveArrived = false;
      const sending = request(url, { headers, body, signal, onSent: () => (mayHaveArrived = true) });
      const reply = await sending.catch((cause: unknown) => ({ cause }));
      if ('cause' in reply) return [{ entries, cause: reply.cause, retry: true, mayHaveArrived }];
      if (reply.status !== 307 && reply.status !== 308) {
        this.#url = url;
        if (isUnauthorized(reply.status)) this.#identity?.forget();
        return this.#failuresOf(items, refusalsOf(reply, items.rows.length));
      }
      const target = redirectTarget(url, reply.headers.location);
      if (!target) return refuse(`${url.host} redirected to an address outside Azure Monitor.`);
      url = target;
    }
    return refuse(`${url.host} redirected more than ${MAX_REDIRECTS} times.`);
  }

  /** The request's body before compression, and what each of its items is. */
  #encode(entries: readonly SinkEntry[]): { json: Buffer; items: Items } {
    const writer = new EnvelopeWriter(this.#instrumentationKey, process.env);
    const items: Items = { entries: [], rows: [] };
    let json = this.#buffer;
    let length = json.write('[');
    for (const entry of entries) {
      const unsent = this.#unsent?.get(deliveryOf(entry));
      for (const [row, envelope] of writer.envelopesOfLine(entry.line).entries()) {
        if (unsent && !unsent.includes(row)) continue;
        // No UTF-16 unit takes more than three bytes, and a comma follows.
        if (length + envelope.length * 3 >= json.length) json = Buffer.concat([json], 2 * json.length);
        length += json.write(envelope, length);
        json[length++] = COMMA;
        items.entries.push(entry);
        items.rows.push(row);
      }
    }
    json.write(']', length - 1);
    return { json: json.subarray(0, length), items };
  }

  /** One failure for each reason. A record that has two refusals is tried again if either allows it. */
  #failuresOf(items: Items, refusals: readonly (Refusal | undefined)[]): Failure[] {
    if (!refusals.some(Boolean)) return [];
    const refused = new Map<SinkEntry, { refusal: Refusal; rows: number[] }>();
    for (const [index, entry] of items.entries.entries()) {
      const [refusal, row = 0] = [refusals[index], items.rows[index]];
      if (!refusal) continue;
      const other = refused.get(entry);
      const rows = [...(other?.rows ?? []), row];
      refused.set(entry, { refusal: other?.refusal.retry ? other.refusal : refusal, rows });
    }

    const failures = new Map<string, Failure & { entries: SinkEntry[] }>();
    for (const [entry, { refusal, rows }] of refused) {
      this.#unsent ??= new WeakMap();
      this.#unsent.set(deliveryOf(entry), rows);
      // Without its first row left to send, the record itself is stored and only its exception is missing.
      const mayHaveArrived = refusal.mayHaveArrived || !rows.includes(0);
      const key = `${mayHaveArrived} ${refusal.reason}`;
      if (!failures.has(key))
        failures.set(key, { ...refusal, mayHaveArrived, cause: this.#errorOf(refusal.reason), entries: [] });
      failures.get(key)?.entries.push(entry);
    }
    return [...failures.values()];
  }

  /** The service quotes the key in some of its messages. Our own frames would tell the reader nothing. */
  #errorOf(reason: string): Error {
    return Object.assign(new Error(reason.replace(new RegExp(this.#instrumentationKey, 'gi'), MASK)), { stack: '' });
  }
}
