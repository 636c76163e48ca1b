import type { Finding } from '../../host-config/findings/finding.ts';
import type { Route } from './source/route.ts';

const WHEN_THE_HOST_IS_USED = {
  appInsightsSink:
    'The levels do apply under Core Tools and without a connection string, where the sink hands every record to ' +
    'the host, and to records that it cannot deliver.',
  otelSink:
    'The levels do apply while no OpenTelemetry provider is registered, as the sink then hands records to the host.',
};

/** Restates the findings for an app whose records go past the host, and adds a note on what still applies. */
export function alongRoute(findings: readonly Finding[], route: Route): Finding[] {
  return [...findings.map((finding) => restate(finding, route)), routeNote(route)];
}

function restate(finding: Finding, { sink, certain, capturesContextLog }: Route): Finding {
  const { code, message } = finding;
  // A note has no fix here, so that --fix does not pay for logs that arrive by the sink.
  const note = (text: string): Finding => ({ code, severity: 'note', message: text });
  if (code === 'worker-agent') return note(`${message} This app exports its records with ${sink}().`);
  if (!certain) return finding;

  const exempt = `Records that ${sink}() sends are not affected.`;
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

function routeNote({ sink, certain }: Route): Finding {
  const sentences = [
    `The app ${certain ? 'uses' : 'may use'} ${sink}(), which sends records itself.`,
    "The host's levels and sampling do not apply to those records: the level in setupLogging() or LOG_LEVEL does.",
    certain
      ? `${WHEN_THE_HOST_IS_USED[sink]} They also apply to the requests table and to output that is not captured.`
      : 'The code shows that records may also go through the host, so the verdict is about that route.',
    ...(sink === 'otelSink' ? ['The Core Tools console does not show the records that it exports.'] : []),
  ];
  return { code: 'direct-route', severity: 'note', message: sentences.join(' ') };
}
