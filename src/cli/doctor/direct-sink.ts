import type { Finding } from '../../host-config/findings/finding.ts';
import type { Sources } from './source/sources.ts';
import { ancestorsOf, countUses, type Node, nameOf, type Syntax } from './source/syntax.ts';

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

/** The sink that the app's code shows, if it is not only the host's. */
export function findDirectSink({ written, built }: Sources): DirectSink | undefined {
  // A bundle holds the sinks' own code, whether the app uses them or not, so only a file that imports them counts.
  const files = [...(written.files.size > 0 ? written : built).files.values()]
    .filter(({ text }) => /Sink|setupLogging/.test(text) && /['"]azure-functions-logging(\/[\w-]+)?['"]/.test(text))
    .flatMap(({ syntax }) => syntax ?? []);
  const uses = (name: string): number => files.reduce((sum, syntax) => sum + countUses(syntax, name), 0);
  const name = SINKS.find((each) => uses(each) > 0);
  if (!name) return undefined;

  const given = (option: string): Node[] => files.flatMap((syntax) => valuesOf(syntax, option));
  const list = given('sinks').find((value) => value.type === 'ArrayExpression')?.elements;
  const listed = list?.map((sink) => nameOf(sink?.type === 'CallExpression' ? sink.callee : sink));
  // Beside hostSink(), appInsightsSink() still delivers every record, whereas otelSink() may export somewhere else.
  const needsHost = uses('hostSink') > 0 && !listed?.includes('appInsightsSink');
  return {
    name,
    certain: listed !== undefined && !listed.includes(undefined) && uses('setupLogging') === 1 && !needsHost,
    capturesContextLog: [...given('capture'), ...given('contextLog')].some((value) => nameOf(value) === 'true'),
    hasOwnConnection: name === 'otelSink' || uses('connectionString') > 0,
  };
}

/** What a file gives to properties and variables of this name, where no condition decides whether it does. */
function valuesOf(syntax: Syntax, name: string): Node[] {
  return [...syntax.keys()].flatMap((node) => {
    const isProperty = node.type === 'Property' && nameOf(node.key) === name;
    const value = isProperty ? node.value : node.type === 'VariableDeclarator' && nameOf(node.id) === name && node.init;
    return value && !ancestorsOf(syntax, node).some(({ type }) => /^(Conditional|Logical|If)/.test(type))
      ? [value]
      : [];
  });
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
