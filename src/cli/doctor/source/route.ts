import type { Sources } from './sources.ts';
import { countUses } from './uses.ts';

/** A sink that sends the app's records itself, past the host's levels and sampling. */
export interface Route {
  readonly sink: (typeof SINKS)[number];
  /** False if the app's records may depend on the host all the same, as when a condition chooses the sinks. */
  readonly certain: boolean;
  /** Whether `context.log` calls become records, and so take this route too. */
  readonly capturesContextLog: boolean;
  /** Whether the sink may be given a connection string in code. */
  readonly hasOwnConnection: boolean;
}

const SINKS = ['appInsightsSink', 'otelSink'] as const;

// A list that is written out and holds no condition.
const PLAIN_LIST = /(?<!(?:&&|\?)\s*\{\s*)\bsinks\s*(?::\s*[\w[\]]+\s*=|[:=])\s*(\[(?:[^\]?&]|\?[?.])*\])/;

/** The route that the app's code shows, if it is not the host's. */
export function findRoute({ written, built }: Sources): Route | undefined {
  // A bundle holds the sinks' own code, whether the app uses them or not, so only a file that imports them counts.
  const all = [...(written.files.size > 0 ? written : built).files.values()];
  const files = all.filter((code) => /['"]azure-functions-logging(\/[\w-]+)?['"]/.test(code));
  const uses = (name: string): number => files.reduce((sum, code) => sum + countUses(code, name), 0);
  const sink = SINKS.find((name) => uses(name) > 0);
  if (!sink) return undefined;

  const code = files.join('\n');
  const list = PLAIN_LIST.exec(code)?.[1];
  // Beside hostSink(), appInsightsSink() still delivers every record, whereas otelSink() may export somewhere else.
  const needsHost = uses('hostSink') > 0 && !list?.includes('appInsightsSink');
  return {
    sink,
    certain: list !== undefined && uses('setupLogging') === 1 && !needsHost,
    capturesContextLog: /\b(capture|contextLog)\s*:\s*true\b/.test(code),
    hasOwnConnection: sink === 'otelSink' || /\bconnectionString\b/.test(code),
  };
}
