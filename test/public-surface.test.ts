import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT } from './support/process.ts';

describe('the public surface', () => {
  it.each([
    [
      'index',
      'RateLimitFilter RedactionFilter SamplingFilter addFields addSecret batchSink bindInvocation currentFields currentInvocation currentRequest detachInvocation flushDebug getLogger hostSink injectContext runWithContext setInvocationLevel setupLogging withContext withFields withTrace',
      'AzureContext AzureRequest BatchSink BatchSinkOptions CaptureOptions Draft Fields Filter Format FunctionLogger InvocationInfo InvocationSummary JsonValue Level LevelName LogRecord LoggingOptions RateLimitFilterOptions RedactOptions RedactionFilterOptions SamplingFilterOptions Sink SinkEntry',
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
