import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LEVEL_SETTING, pasted, withLevels } from '../../../host-config/fixtures/app-folder.ts';
import { diagnose, fixableApp, runDoctor } from '../fixtures/run-doctor.ts';
import { leavesOf } from './json-value.ts';

const V2 = { version: '2.0' };
const UNSAMPLED = { applicationInsights: { samplingSettings: { isEnabled: false } } };
const levels = (logLevel, more = {}) => withLevels(logLevel, { ...UNSAMPLED, ...more });
const excluding = (excludedTypes) => ({
  ...V2,
  logging: { applicationInsights: { samplingSettings: { excludedTypes } } },
});
const APP = {
  'app.js': "const { app } = require('@azure/functions'); app.http('order', {}); app.http('orderSync', {});",
};

async function fixed(hostJson, files = {}) {
  const app = fixableApp({ 'host.json': hostJson, ...APP, ...files });
  await app.run('--fix');
  return JSON.parse(app.text());
}

describe('the fixes of one report', () => {
  it('give excludedTypes one value, with the misplaced type and Trace', async () => {
    const hostJson = { ...V2, logging: { applicationInsights: { samplingExcludedTypes: 'Event' } } };
    const { findings } = await diagnose({ 'host.json': hostJson });
    const { out } = await runDoctor({ 'host.json': hostJson });

    const values = findings.map(({ fix }) => fix.hostJson.logging.applicationInsights.samplingSettings.excludedTypes);
    expect(values).toEqual(['Event;Trace', 'Event;Trace']);
    expect(out.match(/"excludedTypes": "[^"]*"/g)).toEqual(['"excludedTypes": "Event;Trace"']);
  });

  it('bring requests back whether or not the plan keeps a dotted setting', async () => {
    const settings = { [`${LEVEL_SETTING}Host.Results`]: 'Error' };
    const { findings } = await diagnose({ 'host.json': V2, 'settings.json': settings });
    const hostJson = findings.map(({ fix }) => fix.hostJson).reduce(pasted, withLevels({ Host: 'None' }));

    for (const kept of [findings.map(({ fix }) => fix.settings).reduce(pasted, settings), {}]) {
      expect((await diagnose({ 'host.json': hostJson, 'settings.json': kept })).requests).toBe('Information');
    }
  });

  it('explain a change that only another change makes necessary', async () => {
    const { found } = await diagnose({ 'host.json': { ...levels({}), logLevel: { Host: 'Error' } } });

    expect(found['follow-up']).toMatchObject({
      message: expect.stringContaining('requests table'),
      fix: { hostJson: { logging: { logLevel: { 'Host.Results': 'Information' } } } },
    });
  });

  it('add the version that an empty host.json did not need', async () => {
    const { found } = await diagnose({ 'host.json': {} });

    expect(found.sampling.fix.hostJson.version).toBe('2.0');
  });

  it.each([
    ['sampling', V2, [], /out of sampling.*raises your bill/s],
    ['sampling that a move turns off', { ...V2, sampling: { isEnabled: false } }, [], /out of sampling/],
    ['Debug', levels({}), ['--level', 'debug'], /below Information.*raises your bill/s],
    ['a misplaced Trace', { ...levels({}), logLevel: { default: 'Trace' } }, [], /below Information/],
  ])('say that they raise the bill for %s, with and without --fix', async (_name, hostJson, args, cost) => {
    const app = fixableApp({ 'host.json': hostJson }, args);

    expect((await app.run()).out).toMatch(cost);
    expect((await app.run('--fix')).out).toMatch(cost);
    expect((await app.run()).out).not.toMatch('bill');
  });
});

describe('--fix', () => {
  const OPENED = { Function: 'Information', 'Host.Function.Console': 'Information', 'Host.Results': 'Information' };

  it.each([
    ['keeps a strict default', levels({ default: 'Warning' }), levels({ default: 'Warning', ...OPENED })],
    ['follows a misspelt level through', levels({ default: 'warn' }), levels({ default: 'Warning', ...OPENED })],
    [
      'reads a level through a slip',
      levels({ a: 'Error.', b: 'Ｎone', c: 'LogLevel.Warning' }),
      levels({ a: 'Error', b: 'None', c: 'Warning' }),
    ],
    ['moves a level', { ...levels({}), logLevel: { Function: 'Debug' } }, levels({ Function: 'Debug' })],
    [
      'prefers the level that is at work to a misplaced one',
      { ...levels({ Function: 'Debug' }), logLevel: { Function: 'None' } },
      levels({ Function: 'Debug' }),
    ],
    [
      'flattens a nested category',
      levels({ Function: { default: 'Debug', orderSync: 'Trace' } }),
      levels({ Function: 'Debug', 'Function.orderSync': 'Trace' }),
    ],
    ['takes a level out of a list', levels({ Function: ['Debug'] }), levels({ Function: 'Debug' })],
    ['takes types out of a list', excluding(['Request', 'Event']), excluding('Request;Event;Trace')],
    [
      'keeps the order of types, and unknown ones',
      excluding('Event;Metric;Request'),
      excluding('Event;Metric;Request;Trace'),
    ],
    ['joins types with semicolons', excluding('Request, Event'), excluding('Request;Event;Trace')],
    [
      'joins misplaced types with those in place',
      {
        ...excluding('Request'),
        samplingSettings: { excludedTypes: 'Event' },
        sampling: { excludedTypes: ['Exception'] },
      },
      excluding('Request;Exception;Event;Trace'),
    ],
    [
      'moves options out of logLevel',
      withLevels({ default: 'Information', fileLoggingMode: 'always', ...UNSAMPLED }),
      levels({ default: 'Information' }, { fileLoggingMode: 'always' }),
    ],
    ['respells Version', { Version: '2.0', logging: UNSAMPLED }, { ...V2, logging: UNSAMPLED }],
    ['deletes a key with two wildcards', levels({ default: 2, '*a*': 'Debug' }), levels({ default: 2 })],
    [
      'uses the sections that are there, in their case',
      { ...V2, Logging: { ApplicationInsights: { LogLevel: { Function: 'Error' } } } },
      {
        ...V2,
        Logging: {
          ApplicationInsights: { LogLevel: { Function: 'Information' }, samplingSettings: { excludedTypes: 'Trace' } },
        },
      },
    ],
    [
      'leaves the rule of a function that is gone',
      levels({ 'Function.old': 'None' }),
      levels({ 'Function.old': 'None' }),
    ],
  ])('%s', async (_name, before, after) => {
    expect(await fixed(before)).toEqual(after);
  });

  it('prints an app setting and changes no file for it', async () => {
    const app = fixableApp({ 'host.json': levels({}), 'settings.json': { [`${LEVEL_SETTING}Function`]: 'Error' } });
    const before = app.text();
    const { exit, out } = await app.run('--fix');

    expect([exit, app.text()]).toEqual([1, before]);
    expect(out).toContain(`Set in the app settings:\n  ${LEVEL_SETTING}Function=Information`);
  });

  it('never takes a level from local.settings.json to host.json', async () => {
    const local = { IsEncrypted: false, Values: { [`${LEVEL_SETTING}Function__order`]: 'Trace' } };

    expect(await fixed(levels({}), { 'local.settings.json': local })).toEqual(levels({}));
  });

  it('prints what it changed, but no old value that may be a secret', async () => {
    const hostJson = { ...levels({ Function: 'Error', Worker: 'Trace;hunter2-hunter2' }), logLevel: { Host: 2 } };
    const { exit, out } = await runDoctor({ 'host.json': hostJson }, ['--fix']);

    expect(exit).toBe(0);
    expect(out.split('\n\n')[1].split('\n')).toEqual([
      'Changed host.json:',
      '  set     logging.logLevel.Function to "Information" (was "Error")',
      '  set     logging.logLevel.Worker to "Information"',
      '  set     logging.logLevel.Host to "Information"',
      '  deleted logLevel',
    ]);
  });

  it('leaves only settings to change, changes nothing a second time, and gives fixes that agree', async () => {
    const level = fc.constantFrom('Debug', 'Information', 'Warning', 'None', 'warn', 4, '');
    const keys =
      'default Default Function Function.order Function.old Host Host.Results Function.* Function.*.User order Functions Function:order';
    const rules = (values) =>
      fc.dictionary(fc.constantFrom(...keys.split(' ')), values, { maxKeys: 3, noNullPrototype: true });
    const section = rules(fc.oneof({ weight: 6, arbitrary: level }, rules(level), fc.array(level, { maxLength: 2 })));
    const some = (shape) => fc.record(shape, { requiredKeys: [], noNullPrototype: true });
    const types = fc.constantFrom('Request', 'Request,Trace', ['Event']);
    const provider = some({
      logLevel: section,
      samplingExcludedTypes: types,
      samplingSettings: some({ excludedTypes: types }),
    });
    const hostJson = some({
      version: fc.constantFrom('2.0', '2.0', 2),
      telemetryMode: fc.constantFrom('OpenTelemetry', '', ''),
      logging: some({
        logLevel: section,
        LogLevel: section,
        applicationInsights: provider,
        ApplicationInsights: provider,
      }),
      logLevel: section,
      'logging:logLevel:Function': level,
    });
    const names = ['default', 'Function', 'Function.order', 'Function__order', 'Host.Results'].map(
      (key) => LEVEL_SETTING + key,
    );
    const settings = fc.dictionary(fc.constantFrom(...names, 'logging__logLevel__default'), level, { maxKeys: 2 });

    const property = fc.asyncProperty(hostJson, settings, fc.boolean(), async (file, values, hasCode) => {
      const app = fixableApp({ 'host.json': file, 'settings.json': values, ...(hasCode && APP) });
      const offered = (await app.report()).findings.flatMap(({ fix = {} }) => leavesOf({ ...fix, remove: {} }));
      const byKey = new Map(offered.map(({ keys, value }) => [keys.join(), value]));
      expect(offered.filter(({ keys, value }) => byKey.get(keys.join()) !== value)).toEqual([]);

      expect((await app.report('--fix')).fixed.refusal).toBeUndefined();
      const once = app.text();
      const { findings } = await app.report('--fix');
      expect(app.text()).toBe(once);
      expect(findings.filter(({ fix }) => fix?.hostJson || fix?.remove)).toEqual([]);

      const { out } = await app.run();
      const printed = [...out.matchAll(/^ {2}(AzureFunctionsJobHost\S+)=(\w+)$/gm)].map((match) => match.slice(1));
      writeFileSync(join(app.folder, 'settings.json'), JSON.stringify({ ...values, ...Object.fromEntries(printed) }));
      const end = await app.report();
      expect([end.exit, end.findings.filter(({ fix }) => fix)]).toEqual([0, []]);
    });
    await fc.assert(property, { seed: 15, numRuns: 80 });
  });
});
