import type { Agent, IncomingHttpHeaders } from 'node:http';
import { fromJson } from '../record/json.ts';

/** A server's whole answer. */
export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The body, parsed, or `undefined` if it is not JSON. */
  readonly body: unknown;
}

interface Request {
  readonly headers: Readonly<Record<string, string>>;
  /** With a body the request is a POST, and without one a GET. */
  readonly body?: Buffer;
  readonly signal: AbortSignal;
  /** Called once the whole request has left this process. */
  onSent?(): void;
}

/** Enough for an error about every item of a batch. */
const MAX_REPLY = 4 * 1024 * 1024;
/** Well before Azure's load balancer drops an idle connection without notice, which it does after four minutes. */
const IDLE_MS = 60_000;

/** Our own, so that whatever the app has done to the global agents does not steer our requests. */
const agents: Record<string, Agent> = {};

/** Makes one request and follows no redirect. Its socket does not keep the process alive. */
export function request(url: URL, { headers, body, signal, onSent }: Request): Promise<Reply> {
  const client =
    url.protocol === 'https:' ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');
  agents[url.protocol] ??= new client.Agent({ keepAlive: true, timeout: IDLE_MS });
  return new Promise((resolve, reject) => {
    const options = { method: body ? 'POST' : 'GET', headers, agent: agents[url.protocol], signal };
    const outgoing = client.request(url, options, (incoming) => {
      let text = '';
      incoming.setEncoding('utf8').on('data', (chunk: string) => {
        text += chunk;
        if (text.length > MAX_REPLY) outgoing.destroy(new Error(`The answer is over ${MAX_REPLY} characters long`));
      });
      incoming.on('error', reject);
      incoming.on('end', () =>
        resolve({ status: incoming.statusCode ?? 0, headers: incoming.headers, body: fromJson(text) }),
      );
    });
    outgoing.on('socket', (socket) => socket.unref());
    outgoing.on('error', reject);
    // Node also calls this for a request that never found a server, but only after it has destroyed the socket.
    outgoing.end(body, () => outgoing.socket?.destroyed === false && onSent?.());
  });
}
