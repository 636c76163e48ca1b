import { request } from 'node:http';
import { Server } from 'node:net';
import { text } from 'node:stream/consumers';
import type { ProgrammingModel } from '../worker/core-api.ts';
import { app } from './core-double.ts';
import type { HttpParts } from './request.ts';
import type { HttpResult } from './response.ts';

const LOOPBACK = '127.0.0.1';

/** The port of the server that `enableHttpStream` opens, or `undefined` if the app does not stream. Asking locks `app.setup()`. */
export function streamPort(model: ProgrammingModel): Promise<number | undefined> {
  const port = app.streamPorts.get(model) ?? askForCapabilities(model);
  app.streamPorts.set(model, port);
  return port;
}

async function askForCapabilities(model: ProgrammingModel): Promise<number | undefined> {
  // The library listens on every interface and never closes. A test's server belongs on loopback and must not hold the process.
  const { listen } = Server.prototype;
  Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
    return Reflect.apply(listen, this.unref(), [0, LOOPBACK, args.at(-1)]);
  };
  let asking: Promise<Record<string, string>> | undefined;
  try {
    asking = model.getCapabilities?.({});
  } finally {
    Server.prototype.listen = listen;
  }
  const uri = (await asking)?.HttpUri;
  return uri ? Number(new URL(uri).port) : undefined;
}

/** Sends the request to that server, as the host does beside the invocation. */
export function sendStreamed(
  port: number,
  invocationId: string,
  parts: HttpParts,
  signal: AbortSignal,
): Promise<HttpResult> {
  const { method, path, body } = parts;
  const headers = {
    ...parts.headers,
    'x-ms-invocation-id': invocationId,
    'x-forwarded-host': 'localhost',
    'x-forwarded-proto': 'http',
  };
  return new Promise((resolve, reject) => {
    const outgoing = request({ host: LOOPBACK, port, method, path, headers, signal, agent: false }, (response) => {
      const received = Object.fromEntries(
        Object.entries(response.headers).map(([name, value]) => [name, String(value)]),
      );
      text(response).then(
        (answer) => resolve({ status: response.statusCode ?? 200, headers: received, body: answer }),
        reject,
      );
    });
    outgoing.on('error', reject).end(body);
  });
}
