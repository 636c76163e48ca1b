// Learns of outgoing HTTP calls from the diagnostics channels of Node and undici, which is behind `fetch`. Only a call's
// first message comes in the async context of whoever made it, so the later ones find it by its request.
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { ClientHttp2Stream, IncomingHttpHeaders } from 'node:http2';
import type { Socket } from 'node:net';
import { errorName, HttpCall, type Target } from '../invocation/calls.ts';
import { currentScope, NO_SCOPE } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { sinksAtWork } from '../output/sink.ts';
import { reportFailure } from '../output/warnings.ts';

interface UndiciRequest {
  readonly origin: string | URL;
  readonly method: string;
  readonly path: string;
  readonly upgrade?: string | null;
}

const WORKERS_OWN_STREAM = '/AzureFunctionsRpcMessages.FunctionRpc/EventStream';

/** `undefined` for a request that is left out. */
const calls = new WeakMap<object, HttpCall | undefined>();

const SUBSCRIBERS: Record<string, (message: never) => unknown> = {
  'undici:request:create'({ request }: { request: UndiciRequest }) {
    // Nothing is published when a WebSocket or a tunnel is answered.
    if (request.upgrade) return;
    const [, protocol = '', host = ''] = /^(\w+:)\/\/(?:[^/]*@)?([^/]*)/.exec(String(request.origin)) ?? [];
    begin(request, { method: request.method, protocol, host, path: request.path });
  },
  'undici:client:sendHeaders'({ request, socket }: { request: object; socket: Socket }) {
    const call = calls.get(request);
    if (call) call.body = socket;
  },
  'undici:request:headers': ({ request, response }: { request: object; response: { statusCode: number } }) =>
    calls.get(request)?.answer(response.statusCode),
  'undici:request:trailers': ({ request }: { request: object }) => calls.get(request)?.end(undefined),
  'undici:request:error'({ request, error }: { request: object; error: unknown }) {
    // `fetch` gives a text when it cancels the body of a response that has been garbage collected.
    if (typeof error === 'string' && error.includes('garbage collected')) calls.get(request)?.settle(true);
    calls.get(request)?.end(errorName(error));
  },

  'http.client.request.created': ({ request }: { request: ClientRequest }) => beginHttp(request, false),
  // Node 20 has only this later message. If the request had to wait for a socket, it can come in another's context.
  'http.client.request.start'({ request }: { request: ClientRequest }) {
    if (!calls.has(request) && !request.destroyed) beginHttp(request, hasSymbol(request, 'requestOptions'));
  },
  'http.client.response.finish'({ request, response }: { request: object; response: IncomingMessage }) {
    const call = calls.get(request);
    if (call) call.body = response;
    call?.answer(response.statusCode ?? 0);
  },
  'http.client.request.error': ({ request, error }: { request: object; error: unknown }) =>
    calls.get(request)?.end(errorName(error)),

  'http2.client.stream.created'({ stream }: { stream: ClientHttp2Stream }) {
    const {
      ':method': method,
      ':scheme': scheme,
      ':authority': authority,
      host,
      ':path': path,
    } = stream.sentHeaders ?? {};
    // A session that has a `client` is undici's, which has told of this call already.
    if (!path || path === WORKERS_OWN_STREAM || hasSymbol(stream.session ?? {}, 'client')) return;
    const call = begin(stream, {
      method: `${method}`,
      protocol: `${scheme}:`,
      host: `${authority ?? host}`,
      path: `${path}`,
    });
    if (!call) return;
    call.body = stream;
    stream.once('trailers', (trailers) => tell(endGrpc, { stream, headers: trailers }));
  },
  'http2.client.stream.finish'(message: { stream: object; headers: IncomingHttpHeaders }) {
    calls.get(message.stream)?.answer(Number(message.headers[':status']));
    endGrpc(message);
  },
  'http2.client.stream.close'({ stream }: { stream: ClientHttp2Stream }) {
    const call = calls.get(stream);
    if (stream.errored) call?.end(errorName(stream.errored));
    else call?.end(stream.rstCode || call.status === undefined ? 'ERR_HTTP2_STREAM_CANCEL' : undefined);
  },
};

/** Watches outgoing calls for as long as the option `calls` is on. */
export function watchCalls(undo: (() => unknown)[]): void {
  const { subscribe, unsubscribe } = process.getBuiltinModule('node:diagnostics_channel');
  for (const [channel, subscriber] of Object.entries(SUBSCRIBERS)) {
    // Each channel's messages have the shape that its subscriber declares.
    const listener = (message: unknown): void => tell(subscriber, message as never);
    subscribe(channel, listener);
    undo.push(() => unsubscribe(channel, listener));
  }
}

/** A subscriber that throws would end the worker. */
function tell<Message>(subscriber: (message: Message) => unknown, message: Message): void {
  try {
    if (config.calls) subscriber(message);
  } catch (thrown) {
    reportFailure(SUBSCRIBERS, 'An outgoing call could not be noted', thrown);
  }
}

function begin(request: object, target: Target, isContextInDoubt = false): HttpCall | undefined {
  const isLeftOut = sinksAtWork() !== undefined || target.method === 'CONNECT';
  const call = isLeftOut ? undefined : new HttpCall(isContextInDoubt ? NO_SCOPE : currentScope(), target);
  calls.set(request, call);
  return call;
}

function beginHttp(request: ClientRequest, isContextInDoubt: boolean): void {
  // A request to a proxy has the whole address as its path.
  const url = request.path.startsWith('/') || !URL.canParse(request.path) ? undefined : new URL(request.path);
  const { method, protocol, path } = request;
  const target = url
    ? { method, protocol: url.protocol, host: url.host, path: url.pathname }
    : { method, protocol, host: String(request.getHeader('host') ?? request.host), path };
  if (begin(request, target, isContextInDoubt)) request.once('close', () => tell(endHttp, request));
}

/** No message says that a body has come, or that it was cut. */
function endHttp(request: ClientRequest & { res?: IncomingMessage | null }): void {
  const { res } = request;
  const call = calls.get(request);
  if (!res) call?.end('ECONNRESET');
  if (!res || !call) return;
  // On Node 20, the answer to an upload can come ahead of the first message.
  if (call.status === undefined) call.answer(res.statusCode ?? 0);
  if (!res.readableDidRead && (res.complete || res.readableFlowing === null)) call.settle(true);
  call.end(!res.complete && res.errored ? errorName(res.errored) : undefined);
}

/** A gRPC call has the HTTP status 200 even if it fails. */
function endGrpc({ stream, headers }: { stream: object; headers: IncomingHttpHeaders }): void {
  const status = Number(headers['grpc-status']);
  if (status >= 0) calls.get(stream)?.end(status === 0 ? undefined : `gRPC status ${status}`);
}

function hasSymbol(object: object, description: string): boolean {
  return Object.getOwnPropertySymbols(object).some((symbol) => symbol.description === description);
}
