import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { appFolder, LEVEL_SETTING, pasted, withLevels } from '../../host-config/fixtures/app-folder.ts';
import { loadHostFilter } from '../../host-config/host-filter.ts';
import { HOST_LEVELS } from '../../host-config/host-level.ts';
import { diagnose, runDoctor } from './fixtures/run-doctor.ts';

const BOTH = ['--function', 'order', '--function', 'orderSync'];
const V2 = { version: '2.0' };
const DEBUG = { default: 'Debug' };
const sampled = (samplingSettings: object) => withLevels({}, { applicationInsights: { samplingSettings } });
const run = (hostJson: unknown, settings: unknown = {}) =>
  diagnose({ 'host.json': hostJson, 'settings.json': settings }, BOTH);

async function beforeAndAfter(code: string, hostJson: unknown, settings: object = {}) {
  const before = await run(hostJson, settings);
  const fix = before.found[code]?.fix;
  expect(fix, `a fix for ${code}`).toBeDefined();
  return { before, after: await run(pasted(hostJson, fix?.hostJson), pasted(settings, fix?.settings)) };
}

describe('a pasted fix', () => {
  it.each([
    ['hidden-functions', withLevels({ 'Function.order.User': 'None' }), {}, { order: 'Information' }],
    ['hidden-functions', { ...V2, 'logging:logLevel:Function': 'Error' }, {}, { order: 'Information' }],
    ['invalid-level', withLevels({ Function: 'Verbose' }), {}, { order: 'Trace' }],
    ['invalid-level', V2, { [`${LEVEL_SETTING}default`]: 'warn' }, { order: 'Warning' }],
    ['invalid-version', { version: '4.0' }, {}, { order: 'Information' }],
    ['prefix-match', withLevels({ 'Function.order': 'Debug' }), {}, { order: 'Debug', orderSync: 'Information' }],
  ])('for %s gives the intended levels (%#)', async (code, hostJson, settings, functions) => {
    const { after } = await beforeAndAfter(code, hostJson, settings);

    expect(after.functions).toMatchObject(functions);
  });

  it.each([
    ['v1-setting', { ...V2, logger: { categoryFilter: { categoryLevels: { Function: 'Debug' } } } }, {}],
    ['v1-setting', { ...V2, tracing: { consoleLevel: 'debug' } }, {}],
    ['misplaced-level', { ...V2, logLevel: DEBUG }, {}],
    ['misplaced-level', { ...V2, logging: DEBUG }, {}],
    ['misplaced-level', { ...V2, logging: { logLevel: 'Debug' } }, {}],
    ['misplaced-level', { ...V2, logging: { logLevels: DEBUG } }, {}],
    ['misplaced-level', { ...V2, extensions: { logging: { logLevel: DEBUG } } }, {}],
    ['misplaced-level', { ...V2, 'logging.logLevel.Function.order': 'Debug' }, {}],
    ['misplaced-level', V2, { AzureFunctionsJobHost__logLevel__default: 'Debug' }],
    ['nested-category', withLevels({ Function: { order: 'Debug' } }), {}],
    ['nested-category', withLevels({ Function: DEBUG }), {}],
    ['ignored-section', withLevels({}, { applicationInsights: { logLevel: DEBUG } }), {}],
    ['mixed-spelling', withLevels({}, { applicationInsights: { a: 1 }, ApplicationInsights: { logLevel: DEBUG } }), {}],
    ['wildcard', withLevels({ 'Function.*': 'Debug' }), {}],
    ['wildcard', withLevels({ 'Function.*.User': 'Debug' }), {}],
    ['unmatched-key', withLevels({ order: 'Debug' }), {}],
    ['unmatched-key', withLevels({ 'Functions.order': 'Debug' }), {}],
    ['underscore-category', V2, { [`${LEVEL_SETTING}Function__order`]: 'Debug' }],
    ['underscore-category', V2, { [`${LEVEL_SETTING}Function_order_User`]: 'Debug' }],
    ['misnamed-setting', V2, { Logging__LogLevel__Default: 'Debug' }],
    ['misnamed-setting', V2, { AzureFunctionsJobHost_logging_logLevel_Function: 'Debug' }],
  ])('for %s makes the ignored level count (%#)', async (code, hostJson, settings) => {
    const { before, after } = await beforeAndAfter(code, hostJson, settings);

    expect([before.exit, before.functions.order, after.functions.order]).toEqual([0, 'Information', 'Debug']);
  });

  it('for a dotted setting keeps the level on a plan that loses the setting', async () => {
    const { found } = await run(V2, { [`${LEVEL_SETTING}Function.order.User`]: 'Debug' });

    expect(found['dotted-setting']?.message).toMatch('Linux');
    expect((await run(pasted(V2, found['dotted-setting']?.fix?.hostJson))).functions.order).toBe('Debug');
  });

  it.each([
    ['sampling', V2],
    ['sampling', sampled({ excludedTypes: 'Request' })],
    ['sampling-separator', sampled({ excludedTypes: 'Request, Trace' })],
    ['misplaced-sampling', { ...V2, applicationInsights: { sampling: { isEnabled: false } } }],
    ['misplaced-sampling', withLevels({}, { samplingSettings: { excludedTypes: 'Trace' } })],
    ['misplaced-sampling', withLevels({}, { applicationInsights: { samplingExcludedTypes: 'Trace' } })],
    ['misplaced-sampling', withLevels({}, { applicationInsights: { excludedTypes: 'Trace' } })],
    ['misplaced-mode', withLevels({}, { telemetryMode: 'OpenTelemetry' })],
  ])('for %s stops the sampling of logs (%#)', async (code, hostJson) => {
    const { before, after } = await beforeAndAfter(code, hostJson);

    expect(['sampling' in before.found, 'sampling' in after.found]).toEqual([true, false]);
  });

  it('for sampling keeps the types that were excluded already', async () => {
    const { found } = await run(sampled({ excludedTypes: 'Request;Exception', maxTelemetryItemsPerSecond: 5 }));

    expect(JSON.stringify(found.sampling)).toMatch(/Above 5 .*"Request;Exception;Trace"/);
  });

  it('for the agent setting ends the warning', async () => {
    const { after } = await beforeAndAfter('worker-agent', V2, { APPLICATIONINSIGHTS_ENABLE_AGENT: 'True' });

    expect(after.found).not.toHaveProperty('worker-agent');
  });

  it('opens whatever any mix of rules and settings hides', async () => {
    const keys = ['default', 'Fun', 'Function', 'Function.order', 'Function.orderSync.User', 'Host', 'Host.Results'];
    const rules = fc.dictionary(fc.constantFrom(...keys), fc.constantFrom(...HOST_LEVELS, ''), { maxKeys: 3 });
    const property = fc.asyncProperty(rules, rules, rules, async (general, own, set) => {
      let hostJson: unknown = withLevels(general, { ApplicationInsights: { logLevel: own } });
      let settings: unknown = Object.fromEntries(
        Object.entries(set).map(([key, level]) => [LEVEL_SETTING + key, level]),
      );
      const hiding = async () =>
        (await run(hostJson, settings)).findings.filter(({ code }) => code.startsWith('hidden-'));
      for (const { fix } of await hiding()) {
        hostJson = pasted(hostJson, fix?.hostJson);
        settings = pasted(settings, fix?.settings);
      }
      expect(await hiding()).toEqual([]);
    });
    await fc.assert(property, { seed: 5, numRuns: 300 });
  });
});

describe('findings', () => {
  it.each([
    ['sampling that is off', sampled({ isEnabled: 'False', excludedTypes: 'a,b' })],
    ['sampling that excludes logs', sampled({ excludedTypes: 'Request; trace' })],
    ['sampling of other types only', sampled({ includedTypes: 'Dependency' })],
    [
      "extensions' own options",
      {
        ...sampled({ isEnabled: false }),
        extensions: { a: { logLevel: 'Debug', tracing: { level: 1 }, sampling: 1 } },
      },
    ],
    ['a prefix rule that changes nothing', pasted(sampled({ isEnabled: false }), withLevels({ 'Function.order': 2 }))],
    ['a key that ends at a dot', pasted(sampled({ isEnabled: false }), withLevels({ 'Function.order.': 'Debug' }))],
  ])('are none for %s', async (_name, hostJson) => {
    expect((await run(hostJson)).findings).toEqual([]);
  });

  it('tell apart losing successful requests from losing all', async () => {
    const lost = async (level: string) => (await run(withLevels({ 'Host.Results': level }))).found['hidden-requests'];

    expect((await lost('Error'))?.message).toMatch(/^Successful/);
    expect((await lost('None'))?.message).toMatch(/^All/);
  });

  it('point at a second logging section, which replaces the first', async () => {
    const report = await run(
      '{ "version": "2.0", "logging": { "logLevel": { "default": 1 } },\n logging: {}, "a": 1, "a": 2 }',
    );

    expect(report.functions.order).toBe('Information');
    expect(report.findings.filter(({ code }) => code === 'duplicate-key')).toMatchObject([
      { message: expect.stringContaining('"logging" appears again at line 2') },
    ]);
  });

  it('in OpenTelemetry mode say that hidden logs likely arrive, and leave out sampling and requests', async () => {
    const report = await run({ ...withLevels({ default: 'Warning' }), telemetryMode: 'OpenTelemetry' });

    expect(report.functions.order).toBe('Warning');
    expect(Object.keys(report.found)).toEqual(['hidden-functions', 'hidden-console', 'opentelemetry']);
    expect(report.found['hidden-functions']?.message).toMatch('likely arrive');
  });

  it('say "likely" where a verdict counts on a wildcard being ignored', async () => {
    const { found } = await run(withLevels({ default: 'Warning', '*.User': 'Debug' }));

    expect(found['hidden-functions']?.message).toMatch('likely do not reach');
  });
});

describe('in OpenTelemetry mode, doctor', () => {
  const quieted = (name: string) => ({
    'host.json': { ...withLevels({ [`Function.${name}`]: 'Warning' }), telemetryMode: 'OpenTelemetry' },
    'app.js': `app.http('${name}', {}); app.http('order', {});`,
  });

  it.each(['health', 'h'])('offers the rule that does silence %s, and does not undo the intent', async (name) => {
    const files = quieted(name);
    const { exit, findings, found } = await diagnose(files);
    const offered = JSON.parse(/merge (\S+) into/.exec(found['overruled-level'].message)[1]);
    const arrives = async (hostJson) =>
      (await loadHostFilter(appFolder({ 'host.json': hostJson }), {}))(`Function.${name}.User`, 'information');

    expect([exit, findings.filter(({ fix }) => fix)]).toEqual([0, []]);
    expect([await arrives(files['host.json']), await arrives(pasted(files['host.json'], offered))]).toEqual([
      true,
      false,
    ]);
  });

  it('still fails for such a function if the command line asks for its logs', async () => {
    expect((await diagnose(quieted('health'), ['--function', 'health'])).exit).toBe(1);
  });

  it('does not claim that Host.Results governs requests', async () => {
    const hostJson = { ...withLevels({ 'Host.Results': 'None' }), telemetryMode: 'OpenTelemetry' };

    expect((await runDoctor({ 'host.json': hostJson })).out).not.toMatch(/requests table|Host.Results/);
  });
});
