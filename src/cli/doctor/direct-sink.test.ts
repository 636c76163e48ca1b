import { describe, expect, it } from 'vitest';
import { withLevels } from '../../host-config/fixtures/app-folder.ts';
import { diagnose, fixableApp, runDoctor } from './fixtures/run-doctor.ts';

const IMPORTS = `import { hostSink, setupLogging } from 'azure-functions-logging';
import { appInsightsSink } from 'azure-functions-logging/app-insights';
import { otelSink } from 'azure-functions-logging/otel';
`;
const DIRECT = 'setupLogging({ capture: true, sinks: [appInsightsSink()] });';
const app = (code, more = {}) => ({
  'host.json': withLevels({ Function: 'Error' }),
  'app.js': IMPORTS + code,
  ...more,
});

describe('for an app whose sink goes past the host, doctor', () => {
  it.each([
    [DIRECT, 'note'],
    ['setupLogging({ sinks: [appInsightsSink()] });', 'warning'],
    [
      `setupLogging({ keep: { when: (s) => s.a && s.b ? true : false }, format: 'lean', calls: false, sourceMaps: true,
        summary: 'failures', capture: true, sinks: [appInsightsSink({ dependencies: a ? true : false })] });`,
      'note',
    ],
    ['setupLogging({ capture: true, sinks: [hostSink(), appInsightsSink()] });', 'note'],
    ['const sinks = [otelSink()]; setupLogging({ sinks, capture: { contextLog: true } });', 'note'],
  ])('does not fail %s for a strict level', async (code, severity) => {
    const { exit, found } = await diagnose(app(code));

    expect([exit, found['hidden-functions'].severity]).toEqual([0, severity]);
    expect(found['direct-route'].message).toMatch(/^The app uses .* do not apply .* do apply/);
  });

  it.each([
    'setupLogging({ sinks: [isLocal ? hostSink() : otelSink()] });',
    'setupLogging({ sinks: inAzure ? [appInsightsSink()] : undefined });',
    'setupLogging({ ...(inAzure && { sinks: [appInsightsSink()] }) });',
    'if (inAzure) setupLogging({ sinks: [appInsightsSink()] }); else setupLogging();',
    'setupLogging({ sinks: [hostSink(), otelSink()] });',
  ])('still fails %s, and says what is exempt', async (code) => {
    const { exit, found } = await diagnose(app(code));

    expect([exit, found['direct-route'].message]).toEqual([1, expect.stringMatching(/^The app may use/)]);
  });

  it.each([
    ['only imported', app('setupLogging(); // sinks: [appInsightsSink()]')],
    [
      'without a connection string',
      app(DIRECT, { 'settings.json': [{ name: 'FUNCTIONS_EXTENSION_VERSION', value: '~4' }] }),
    ],
    ['in a file that is never loaded', app(DIRECT, { 'package.json': { main: 'other.js' }, 'other.js': '' })],
  ])('takes no account of a sink %s', async (_name, files) => {
    const { exit, found } = await diagnose(files);

    expect([exit, found['direct-route']]).toEqual([1, undefined]);
  });

  it('says what the table and the verdict are about', async () => {
    const { out } = await runDoctor(app(DIRECT));

    expect(out).toMatch(/^Lowest level that reaches Application Insights through the host\n/m);
    expect(out).toMatch(/^Passed: appInsightsSink\(\) sends/);
  });

  it('warns of what Core Tools hides, where the records do go to the host', async () => {
    const { found } = await diagnose(app(DIRECT, { 'local.settings.json': {} }));

    expect(found['local-hidden-functions'].message).toMatch('Core Tools console');
  });

  it('does not raise the bill or turn off the agent setting with --fix', async () => {
    const fixable = fixableApp(app(DIRECT, { 'settings.json': { APPLICATIONINSIGHTS_ENABLE_AGENT: 'true' } }));
    const { fixed, findings } = await fixable.report('--fix');

    expect([fixed.changes, findings.filter(({ fix }) => fix)]).toEqual([[], []]);
  });
});
