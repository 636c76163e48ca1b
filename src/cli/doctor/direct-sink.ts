import type { Finding } from '../../host-config/findings/finding.ts';
import type { Sources } from './source/sources.ts';
import { countUses } from './source/uses.ts';

/** A sink that sends the app's records itself, past the host's levels and sampling. */
export interface DirectSink {
  readonly name: (typeof SINKS)[number];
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
export function findDirectSink({ written, built }: Sources): DirectSink | undefined {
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
    name: sink,
    certain: list !== undefined && uses('setupLogging') === 1 && !needsHost,
    capturesContextLog: /\b(capture|contextLog)\s*:\s*true\b/.test(code),
    hasOwnConnection: sink === 'otelSink' || /\bconnectionString\b/.test(code),
  };
}

const WHEN_THE_HOST_IS_USED = {
  appInsightsSink:
    'The levels do apply under Core Tools and without a connection string, where the sink hands every record to ' +
    'the host, and to records that it cannot deliver.',
  otelSink:
    'The levels do apply while no OpenTelemetry provider is registered, as the sink then hands records to the host.',
};

/** Restates the findings for an app whose records go past the host, and adds a note on what still applies. */
export function pastTheHost(findings: readonly Finding[], sink: DirectSink): Finding[] {
  return [...findings.map((finding) => restate(finding, sink)), sinkNote(sink)];
}

function restate(finding: Finding, { name, certain, capturesContextLog }: DirectSink): Finding {
  const { code, message } = finding;
  // A note has no fix here, so that --fix does not pay for logs that arrive by the sink.
  const note = (text: string): Finding => ({ code, severity: 'note', message: text });
  if (code === 'worker-agent') return note(`${message} This app exports its records with ${name}().`);
  if (!certain) return finding;

  const exempt = `Records that ${name}() sends are not affected.`;
  if (code === 'hidden-functions' || code === 'hidden-new-functions') {
    if (capturesContextLog) return note(`${message} That holds only for what goes through the host. ${exempt}`);
    const text = `${message} That holds for context.log calls, unless you set capture: true. ${exempt}`;
    return { ...finding, severity: 'warning', message: text };
  }
  if (code === 'hidden-console') {
    const includes = 'That includes the lines about a crash, and console.log unless it is captured.';
    return { ...finding, message: `${message.replace(/ That includes .*/, '')} ${includes} ${exempt}` };
  }
  if (code === 'sampling') {
    const loss = 'Under load it drops some of what goes through the host, such as console output.';
    return note(`The host's adaptive sampling is on. ${loss} ${exempt}`);
  }
  return finding;
}

function sinkNote({ name, certain }: DirectSink): Finding {
  const sentences = [
    `The app ${certain ? 'uses' : 'may use'} ${name}(), which sends records itself.`,
    "The host's levels and sampling do not apply to those records: the level in setupLogging() or LOG_LEVEL does.",
    certain
      ? `${WHEN_THE_HOST_IS_USED[name]} They also apply to the requests table and to output that is not captured.`
      : 'The code shows that records may also go through the host, so the verdict is about that route.',
    ...(name === 'otelSink' ? ['The Core Tools console does not show the records that it exports.'] : []),
  ];
  return { code: 'direct-route', severity: 'note', message: sentences.join(' ') };
}
