// Plays the host's side of the gRPC stream, on loopback, for a built copy of Microsoft's Node worker. The gRPC packages
// and the protocol's definition are taken from that copy's folder.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';

const PROTO = 'azure-functions-language-worker-protobuf/src/proto/FunctionRpc.proto';

function loadProtocol(workerJs) {
  let root = dirname(workerJs);
  while (!existsSync(join(root, PROTO))) {
    assert.notEqual(dirname(root), root, `WORKER_JS must lie inside the worker's checkout, which has ${PROTO}.`);
    root = dirname(root);
  }
  const load = createRequire(workerJs);
  const options = { includeDirs: [dirname(join(root, PROTO))], enums: String, oneofs: true };
  const definitions = load('@grpc/proto-loader').loadSync(join(root, PROTO), options);
  return { grpc: load('@grpc/grpc-js'), service: definitions['AzureFunctionsRpcMessages.FunctionRpc'] };
}

/** Starts a worker on the app in that folder. `onLine` gets each record that the app logs. */
export async function startWorker(functionAppDirectory, env, onLine) {
  const workerJs = resolve(process.env.WORKER_JS);
  const { grpc, service } = loadProtocol(workerJs);
  const replies = new Map();
  const reply = (requestId) => new Promise((settle) => replies.set(requestId, settle));
  let stream;

  const server = new grpc.Server();
  server.addService(service, {
    EventStream(call) {
      stream = call.on('error', () => {});
      call.on('data', ({ requestId, content, [content]: body }) => {
        if (body.logCategory !== 'System' && content === 'rpcLog') onLine(body.message);
        replies.get(requestId)?.(body);
        replies.delete(requestId);
      });
    },
  });
  const port = await promisify(server.bindAsync).call(server, '127.0.0.1:0', grpc.ServerCredentials.createInsecure());
  server.start();

  const flags = {
    uri: `http://127.0.0.1:${port}/`,
    'worker-id': 'w',
    'request-id': 'start',
    'grpc-max-message-length': 2 ** 30,
  };
  const args = Object.entries(flags).flatMap(([name, value]) => [`--functions-${name}`, `${value}`]);
  const child = spawn(process.execPath, [workerJs, ...args], {
    cwd: functionAppDirectory,
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  // A worker that loses its host crashes, so the host goes last.
  const stop = () => {
    process.off('exit', stop);
    child.once('exit', () => server.forceShutdown()).kill();
  };
  process.once('exit', stop);
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', (line) =>
      line.startsWith('{') ? onLine(line) : input === child.stderr && console.error(line),
    );
  }
  child.once('exit', (code, signal) => assert(signal, `The worker exited with code ${code}.`));
  await reply('start');

  async function ask(kind, body, mayFail = false) {
    const requestId = randomUUID();
    stream.write({ requestId, [kind]: body });
    const answer = await reply(requestId);
    assert(mayFail || answer.result.status === 'Success', answer.result.exception?.message);
    return answer;
  }
  await ask('workerInitRequest', { hostVersion: '4.1037.0', functionAppDirectory });
  const { functionMetadataResults: functions } = await ask('functionsMetadataRequest', { functionAppDirectory });

  /** Invokes an HTTP function and gives the response's body. */
  async function invoke(functionId, { mayFail } = {}) {
    const { bindings } = functions.find(({ name }) => name === functionId);
    const name = Object.keys(bindings).find((key) => bindings[key].type === 'httpTrigger');
    const { returnValue } = await ask(
      'invocationRequest',
      {
        invocationId: randomUUID(),
        functionId,
        inputData: [{ name, data: { http: { method: 'GET', url: `http://localhost/api/${functionId}` } } }],
        traceContext: { traceParent: `00-${randomBytes(16).toString('hex')}-${randomBytes(8).toString('hex')}-01` },
      },
      mayFail,
    );
    return `${returnValue?.http?.body?.bytes ?? ''}`;
  }
  return { invoke, stop };
}
