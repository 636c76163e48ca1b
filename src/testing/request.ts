import { randomBytes } from 'node:crypto';
import { tagOf } from '../peek.ts';
import type { FunctionMetadata } from './core-double.ts';

/** What to invoke a function with. Everything is optional. */
export interface InvokeOptions {
  /** The HTTP body, or the trigger's message. Text and bytes go as they are, anything else as JSON. */
  readonly body?: unknown;
  /** Default: `POST` with a body, else `GET`. */
  readonly method?: string;
  /** Default: `/api/<name>`. */
  readonly path?: string;
  readonly headers?: Record<string, string>;
  readonly query?: Record<string, string>;
  /** Route parameters. The test host does no routing. */
  readonly params?: Record<string, string>;
  /** Values for input bindings, by binding name. */
  readonly inputs?: Record<string, unknown>;
  /** Such as `{ DequeueCount: 2 }`. */
  readonly triggerMetadata?: Record<string, unknown>;
  readonly retryContext?: { readonly retryCount: number; readonly maxRetryCount: number };
  /** Default: a new UUID. */
  readonly invocationId?: string;
  /** Default: a new valid one. */
  readonly traceParent?: string;
  readonly traceAttributes?: Record<string, string>;
}

/** The parts of an HTTP request. */
export interface HttpParts {
  readonly method: string;
  /** With the query. */
  readonly path: string;
  readonly headers: Record<string, string>;
  readonly body: Buffer | undefined;
}

const TIMER = { Schedule: { AdjustForDST: true }, ScheduleStatus: null, IsPastDue: false };

/** The name and type of the function's trigger. */
export function triggerOf({ name, bindings }: FunctionMetadata): { name: string; type: string } {
  const trigger = Object.entries(bindings).find(([, { type }]) => /trigger$/i.test(type));
  if (!trigger) throw new Error(`The function "${name}" has no trigger among its bindings.`);
  return { name: trigger[0], type: trigger[1].type };
}

export function httpParts(name: string, options: InvokeOptions): HttpParts {
  const { body, path = `/api/${name}`, query, method = body === undefined ? 'GET' : 'POST' } = options;
  const data = body === undefined ? undefined : typed(body);
  return {
    method,
    path: query ? `${path}${path.includes('?') ? '&' : '?'}${new URLSearchParams(query)}` : path,
    headers: {
      ...(data?.json && !hasContentType(options) && { 'content-type': 'application/json' }),
      ...options.headers,
    },
    body: data && (data.bytes ?? Buffer.from(data.string ?? data.json ?? '')),
  };
}

function hasContentType({ headers = {} }: InvokeOptions): boolean {
  return Object.keys(headers).some((name) => name.toLowerCase() === 'content-type');
}

/** The host's `InvocationRequest`. With `streamed`, the HTTP request itself travels apart from it. */
export function invocationRequest(
  metadata: FunctionMetadata,
  invocationId: string,
  options: InvokeOptions,
  streamed: boolean,
): object {
  const trigger = triggerOf(metadata);
  let data: object = typed(options.body ?? (trigger.type === 'timerTrigger' ? TIMER : ''));
  let { triggerMetadata } = options;
  if (trigger.type === 'httpTrigger') {
    const { method, path, headers, body } = httpParts(metadata.name, options);
    const url = new URL(path, 'http://localhost');
    const nullable = (values: Record<string, string> = {}): object => mapValues(values, (value) => ({ value }));
    const payload = body && { data: 'bytes', bytes: body };
    const http = {
      method,
      url: url.href,
      body: payload,
      rawBody: payload,
      nullableHeaders: nullable(headers),
      nullableQuery: nullable(Object.fromEntries(url.searchParams)),
      nullableParams: nullable(options.params),
    };
    data = { data: 'http', http: streamed ? {} : http };
    if (streamed) triggerMetadata = { ...options.params, Headers: headers, ...triggerMetadata };
  }
  const inputs = Object.entries(options.inputs ?? {}).map(([name, value]) => ({ name, data: typed(value) }));
  return {
    invocationId,
    inputData: [{ name: trigger.name, data }, ...inputs],
    triggerMetadata: mapValues(triggerMetadata ?? {}, typed),
    retryContext: options.retryContext,
    traceContext: {
      traceParent: options.traceParent ?? `00-${randomBytes(16).toString('hex')}-${randomBytes(8).toString('hex')}-01`,
      traceState: '',
      attributes: options.traceAttributes ?? {},
    },
  };
}

function typed(value: unknown): { data: string; string?: string; json?: string; bytes?: Buffer } {
  if (typeof value === 'string') return { data: 'string', string: value };
  // Its tag says so, in whatever realm it was made.
  if (tagOf(value) === 'Uint8Array') return { data: 'bytes', bytes: Buffer.from(value as Uint8Array) };
  return { data: 'json', json: JSON.stringify(value) };
}

function mapValues<T>(values: Record<string, T>, map: (value: T) => unknown): object {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, map(value)]));
}
