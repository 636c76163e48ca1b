import { type Batching, checkBatching } from '../logger/batch-sink.ts';
import { checkBoolean, checkObject, isName, reject } from '../logger/checks.ts';
import { Batcher, type BatchSink, type Destination } from '../output/batcher.ts';
import { giveToHost, hostSink } from '../output/host-sink.ts';
import { deliveryOf, type SinkEntry } from '../output/sink.ts';
import { isFirstComplaint, report } from '../output/warnings.ts';
import { errorMessage } from '../peek.ts';
import { type Connection, parseConnectionString } from './connection-string.ts';
import { sendCalls } from './dependency.ts';
import type { Ingestion } from './ingestion.ts';
import { identityFrom } from './managed-identity.ts';

/** Options for `appInsightsSink`. */
export interface AppInsightsSinkOptions extends Batching {
  /** The resource to post to. Default: the app setting `APPLICATIONINSIGHTS_CONNECTION_STRING`. */
  readonly connectionString?: string | undefined;
  /** Also store each outgoing HTTP call, as a `dependencies` row under its request. Default: `false`. */
  readonly dependencies?: boolean | undefined;
}

const NAME = 'appInsightsSink';
const KEYS = ['connectionString', 'dependencies', 'level', 'maxRecords', 'intervalMs'];
const SETTING = 'APPLICATIONINSIGHTS_CONNECTION_STRING';

/**
 * A sink that posts records straight to Application Insights, in the background, with their fields as
 * `customDimensions`. Without a connection string, and under Core Tools, records go to the host.
 *
 * @example
 * setupLogging({ capture: true, sinks: [appInsightsSink()] });
 */
export function appInsightsSink(options: AppInsightsSinkOptions = {}): BatchSink {
  const given = checkConnection(options);
  const batching = checkBatching(NAME, options, 1000);
  const sendsCalls = checkBoolean(options.dependencies, `${NAME}: dependencies`, false);
  // Events, metrics and calls are data, which no level drops.
  const takes = (entry: SinkEntry): boolean => batching.takes(entry) || deliveryOf(entry).isData;
  let send: Destination['send'] | undefined;
  let fault: string | undefined;
  try {
    send = senderFor(given, process.env);
  } catch (thrown) {
    // A setting can break with no change to the code, as when a Key Vault is out of reach. That must not stop the app.
    fault = errorMessage(thrown);
  }
  if (!send) return sinkToHost(takes, fault);
  const { sink } = new Batcher(NAME, { send, ...batching, takes });
  if (sendsCalls) sendCalls(sink);
  return sink;
}

function checkConnection(options: AppInsightsSinkOptions): Connection | undefined {
  // The usual error would quote the text, and with it the key.
  if (typeof options === 'string') throw new TypeError(`${NAME}: give the connection string as { connectionString }.`);
  checkObject(options, `${NAME}: the options object`, KEYS);
  const { connectionString: text } = options;
  if (text !== undefined && typeof text !== 'string') reject(`${NAME}: connectionString`, text, 'a string');
  return isName(text) ? parseConnectionString(text, `${NAME}: connectionString`) : undefined;
}

function senderFor(given: Connection | undefined, env: NodeJS.ProcessEnv): Destination['send'] | undefined {
  // A developer who runs `func start` looks for the records in its console.
  if (env.FUNCTIONS_CORETOOLS_ENVIRONMENT) return undefined;
  const setting = env[SETTING];
  const connection = given ?? (isName(setting) ? parseConnectionString(setting, SETTING) : undefined);
  if (!connection) return undefined;
  const identity = identityFrom(env, connection.audience);
  let ingestion: Ingestion | undefined;
  return async (entries, signal) => {
    // Loaded for the first batch, so that it is no part of a cold start.
    ingestion ??= new (await import('./ingestion.ts')).Ingestion(connection, identity);
    return ingestion.send(entries, signal);
  };
}

/** `fault` is reported with the first record, since logging is not set up until this sink has been made. */
function sinkToHost(takes: (entry: SinkEntry) => boolean, fault: string | undefined): BatchSink {
  // Asking for the host sink makes the start-up check look at the levels in host.json, which apply to these records.
  hostSink();
  const write = (entry: SinkEntry): void => {
    if (!takes(entry)) return;
    giveToHost([entry]);
    if (fault && isFirstComplaint(fault)) report(`${NAME} cannot post, so records go to the host. ${fault}`);
  };
  return { write, close: async () => {} };
}
