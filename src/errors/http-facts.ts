// HTTP clients attach the whole request and response to their errors, each under its own names. This file finds them
// by shape, so that a client we have never seen is treated like the ones we have.

import { entriesOf, isObject, peek } from '../peek.ts';

/** What is worth keeping of an HTTP call. A fact that the client does not give is `undefined`. */
export interface HttpFacts {
  readonly method: string | undefined;
  readonly url: string | undefined;
  readonly status: number | undefined;
  readonly request_id: string | undefined;
  readonly retry_after: string | undefined;
  /** As the client has read it: parsed, as text or as bytes. */
  readonly response_body: unknown;
}

/** The names under which clients keep a request, the fullest first: axios's `config` and got's `options` are requests. */
const REQUEST_KEYS = ['config', 'options', 'request', 'req'];
const RESPONSE_KEYS = ['response', 'res', '$response'];
const HEADER_KEYS = ['headers', 'header', 'responseHeaders'];
const BODY_KEYS = ['bodyAsText', 'text', 'body', '_data', 'data'];
const CARRIER_KEYS = [...REQUEST_KEYS, ...RESPONSE_KEYS, ...HEADER_KEYS];
/** The members of an error that its `HttpFacts` stand in for. */
export const HTTP_KEYS = new Set([...CARRIER_KEYS, 'timings', 'isAxiosError']);

/** The response headers that identify a call to the service's support, the best first. */
const ID_HEADERS = [/^x-ms-request-id$/, /(?<!client-)request-?id$/, /(?:activity|correlation|trace)-?id$/];
const MAX_HEADERS = 128;
const ABSOLUTE_URL = /^[a-z][a-z\d+.-]*:\/\//i;

/** The facts of the call that an error carries, or `undefined` if it carries none. */
export function httpFactsIn(error: object): HttpFacts | undefined {
  if (!CARRIER_KEYS.some((key) => isObject(peek(error, key)))) return undefined;
  const response = RESPONSE_KEYS.map((key) => peek(error, key)).find(isResponse);
  const requests = [error, response].flatMap((holder) => REQUEST_KEYS.map((key) => peek(holder, key)));
  const headers = [response, error].flatMap((holder) => HEADER_KEYS.map((key) => peek(holder, key))).find(isObject);
  const facts = factsOf(requests, response, headers);
  const isHttp =
    response !== undefined ||
    requests.some((request) => isRequest(request) || isObject(peek(request, 'headers'))) ||
    // Messages of queues have headers too, so an error's own `headers` need a second sign.
    (headers !== undefined && (facts.request_id ?? statusOf(error) ?? urlOf(error)) !== undefined);
  return isHttp ? facts : undefined;
}

/** The facts of a value that is itself a request or a response, or `undefined` if it is neither. */
export function httpFactsOf(value: object): HttpFacts | undefined {
  // An error that was turned into a plain object may have a status and headers among other facts.
  if (typeof peek(value, 'message') === 'string') return undefined;
  if (isResponse(value)) return httpFactsIn({ response: value });
  if (!isRequest(value) || !isObject(peek(value, 'headers'))) return undefined;
  return factsOf([value], undefined, undefined);
}

/** Whether the value says where and how it was sent, and has no answer. */
export function isRequest(value: unknown): boolean {
  return typeof peek(value, 'method') === 'string' && urlOf(value) !== undefined && statusOf(value) === undefined;
}

function isResponse(value: unknown): value is object {
  if (!isObject(value) || statusOf(value) === undefined) return false;
  return isObject(peek(value, 'headers')) || REQUEST_KEYS.some((key) => isRequest(peek(value, key)));
}

function factsOf(requests: unknown[], response: object | undefined, headers: unknown): HttpFacts {
  const pairs = headerPairs(headers);
  const header = (pattern: RegExp): string | undefined => pairs.find(([name]) => pattern.test(name))?.[1];
  const urls = [...requests, response].map((each) => (typeof each === 'string' ? each : urlOf(each)));
  return {
    method: requests.map((request) => peek(request, 'method')).find((method) => typeof method === 'string'),
    url: urls.find(Boolean),
    status: statusOf(response),
    request_id: ID_HEADERS.map(header).find(Boolean),
    retry_after: header(/^retry-after$/),
    response_body: response && bodyOf(response),
  };
}

function statusOf(value: unknown): number | undefined {
  return [peek(value, 'status'), peek(value, 'statusCode')].find((status) => typeof status === 'number');
}

function urlOf(request: unknown): string | undefined {
  const given = peek(request, 'url') ?? peek(request, 'uri');
  const url = isObject(given) ? peek(given, 'href') : given;
  const base = peek(request, 'baseURL');
  if (typeof base === 'string' && base !== '' && !(typeof url === 'string' && ABSOLUTE_URL.test(url))) {
    return typeof url === 'string' && url !== '' ? `${base.replace(/\/$/, '')}/${url.replace(/^\//, '')}` : base;
  }
  if (typeof url === 'string' && url !== '') return url;
  // Node's own requests, and the options that they are made from, have the URL in parts.
  const [host, path] = [peek(request, 'hostname') ?? peek(request, 'host'), peek(request, 'path')];
  return typeof host === 'string' && typeof path === 'string' ? host + path : undefined;
}

/** Names in lower case. `Headers` and the classes modelled on it are iterable; other clients use a plain object. */
function headerPairs(headers: unknown): [name: string, value: string][] {
  const pairs: [string, string][] = [];
  if (!isObject(headers)) return pairs;
  try {
    let left = MAX_HEADERS;
    // What the iterator gives is checked below.
    for (const pair of Symbol.iterator in headers ? (headers as Iterable<unknown>) : entriesOf(headers)) {
      if (left-- === 0) break;
      const [name, value] = [peek(pair, '0'), peek(pair, '1')];
      if (typeof name === 'string' && typeof value === 'string') pairs.push([name.toLowerCase(), value]);
    }
  } catch {
    // The headers read so far will do.
  }
  return pairs;
}

/** The body as the client has already read it. A stream is left alone, since reading it would take it from the app. */
function bodyOf(response: object): unknown {
  // Own properties only: node-fetch's `data` is a getter that prints a warning.
  const body = BODY_KEYS.map((key) => (Object.hasOwn(response, key) ? peek(response, key) : undefined)).find(
    (each) => each !== undefined && each !== null && each !== '' && typeof each !== 'function',
  );
  return typeof peek(body, 'pipe') === 'function' || typeof peek(body, 'getReader') === 'function' ? undefined : body;
}
