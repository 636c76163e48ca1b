import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT } from './support/process.ts';

const SOURCE = join(ROOT, 'src');
const LEAVES = ['state.ts', 'builtin.ts'];
const PATH = ['redact', 'record', 'invocation', 'sinks', 'config', 'pipeline', 'logger'];
const upTo = (folder) => [...PATH.slice(0, PATH.indexOf(folder)), ...LEAVES];
const CORE = [...PATH, 'host-config', 'azure', ...LEAVES];

/** What each folder may import, beside itself. */
const ALLOWED = {
  redact: [],
  record: ['redact', 'builtin.ts'],
  invocation: ['record', ...LEAVES],
  'host-config': ['record', 'builtin.ts'],
  sinks: ['record', 'invocation', ...LEAVES],
  config: upTo('config'),
  pipeline: upTo('pipeline'),
  logger: upTo('logger'),
  azure: CORE,
  bridges: [...CORE, 'threads'],
  threads: [...CORE, 'bridges'],
  otel: CORE,
  'app-insights': CORE,
  testing: [...CORE, 'threads'],
  cli: [...CORE, '..'],
};

const files = readdirSync(SOURCE, { recursive: true }).filter(
  (file) => file.endsWith('.ts') && !/\.test\.ts$|fixtures/.test(file),
);
const read = (file) => readFileSync(join(SOURCE, file), 'utf8');

describe('the source', () => {
  it.each(Object.keys(ALLOWED))('in %s imports only the layers below it', (folder) => {
    const imported = files
      .filter((file) => file.startsWith(folder + sep))
      .flatMap((file) =>
        [...read(file).matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, path]) => join(SOURCE, dirname(file), path)),
      )
      .map((path) => relative(SOURCE, path).split(sep)[0]);

    expect(imported).toContain(folder);
    expect(imported.filter((layer) => layer !== folder && !ALLOWED[folder].includes(layer))).toEqual([]);
  });

  it('exports nothing that nothing else uses', () => {
    const unused = files.flatMap((file) =>
      [...read(file).matchAll(/^export (?:async )?(?:function\*?|const|class|type|interface) (\w+)/gm)]
        .map(([, name]) => name)
        .filter((name) => !files.some((other) => other !== file && new RegExp(`\\b${name}\\b`).test(read(other)))),
    );
    expect(unused).toEqual([]);
  });
});

describe('the public surface', () => {
  it.each([
    [
      'index',
      'RateLimitFilter RedactionFilter SamplingFilter addFields addSecret batchSink bindInvocation currentFields currentInvocation currentRequest detachInvocation flushDebug getLogger hostSink injectContext runWithContext setInvocationLevel setupLogging withContext withFields',
      'AzureContext AzureRequest BatchSink BatchSinkOptions CaptureOptions Draft Fields Filter Format FunctionLogger InvocationInfo JsonValue Level LevelName LogRecord LoggingOptions RateLimitFilterOptions RedactOptions RedactionFilterOptions SamplingFilterOptions Sink SinkEntry',
    ],
    [
      'testing',
      'captureLogs createTestHost resetLogging',
      'CapturedLogs HostLog InvocationResult InvokeOptions TestHost TestHostOptions',
    ],
    ['threads', 'carry withCarried', 'Carried'],
    [
      'bridges',
      'bridgeAzureLogger nestLogger pinoDestination winstonTransport',
      'AzureLoggerLike NestLogger PinoDestination',
    ],
    ['otel', 'otelSink', 'OtelSinkOptions'],
    ['app-insights', 'appInsightsSink', 'AppInsightsSinkOptions'],
  ])('of %s is exactly this, and is listed in the docs', async (entry, values, types) => {
    const declarations = readFileSync(join(ROOT, 'dist', `${entry}.d.cts`), 'utf8');
    const declared = /^export \{(.*)\}/m
      .exec(declarations)[1]
      .split(',')
      .map((name) => name.trim().split(' ').at(-1));

    expect(Object.keys(await import(join(ROOT, 'dist', `${entry}.mjs`))).sort()).toEqual(values.split(' '));
    expect(declared.sort()).toEqual(`${values} ${types}`.split(' ').sort());
    const page = readFileSync(join(ROOT, 'docs', 'api.md'), 'utf8');
    expect(declared.filter((name) => !new RegExp(`\`${name}\\b`).test(page))).toEqual([]);
  });
});
