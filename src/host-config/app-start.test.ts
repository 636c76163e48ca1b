import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LEVELS } from '../record/level.ts';
import { readAppStart } from './app-start.ts';
import { appFolder, LEVEL_SETTING, withLevels } from './fixtures/app-folder.ts';
import { loadStartupCheck } from './startup-check.ts';

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

const start = (hostJson, env = {}) => readAppStart(appFolder({ 'host.json': hostJson }), env);

describe('the time limit', () => {
  it.each([
    ['00:00:04', 4000],
    [' 0:10:0 ', 10 * MINUTE],
    ['00:05', 5 * MINUTE],
    ['00:00:01.25', 1250],
    ['1.02:00:00', DAY + 120 * MINUTE],
    ['1.00:30', DAY + 30 * MINUTE],
    ['1:00:00:30', DAY + 30_000],
    ['24:00:00', 24 * DAY],
    ['2', 2 * DAY],
    [2, 2 * DAY],
    ['', 30 * MINUTE],
    [null, 30 * MINUTE],
    ['-1', undefined],
    [-1, undefined],
    ['-1.00:00:00', undefined],
    ['00:00:00', undefined],
    ['00:60:00', undefined],
    ['5m', undefined],
  ])('reads %j as the host does', async (functionTimeout, expected) => {
    expect((await start({ version: '2.0', functionTimeout })).timeoutMs).toBe(expected);
  });

  it.each([
    ['Windows Consumption', { WEBSITE_SKU: 'Dynamic', WEBSITE_INSTANCE_ID: 'a' }, 5],
    ['Linux Consumption', { CONTAINER_NAME: 'a' }, 5],
    ['Flex Consumption', { WEBSITE_SKU: 'FlexConsumption', CONTAINER_NAME: 'a' }, 30],
    ['Flex Consumption without a SKU', { CONTAINER_NAME: 'a', LEGION_SERVICE_HOST: 'a' }, 30],
    ['Premium', { WEBSITE_SKU: 'ElasticPremium', WEBSITE_INSTANCE_ID: 'a', CONTAINER_NAME: 'a' }, 30],
    ['Container Apps', { CONTAINER_NAME: 'a', MANAGED_ENVIRONMENT: 'true' }, 30],
    ['Core Tools', { FUNCTIONS_CORETOOLS_ENVIRONMENT: 'true' }, 30],
  ])('has the default of %s', async (_plan, env, minutes) => {
    expect((await readAppStart(appFolder({}), env)).timeoutMs).toBe(minutes * MINUTE);
  });

  it.each(['AzureFunctionsJobHost__functionTimeout', 'AZUREFUNCTIONSJOBHOST:FUNCTIONTIMEOUT'])(
    'prefers the setting %s',
    async (name) => {
      expect((await start({ version: '2.0', functionTimeout: '-1' }, { [name]: '00:00:09' })).timeoutMs).toBe(9000);
    },
  );

  it.each([
    ['comments', `{ version: '2.0', /* short */ FunctionTimeout: '00:00:07', }`],
    ['a byte order mark', '\ufeff{"version": "2.0", "functionTimeout": "00:00:07"}'],
    ['UTF-16', Buffer.from('\ufeff{"version": "2.0", "functionTimeout": "00:00:07"}', 'utf16le')],
  ])('is found in a file with %s', async (_name, hostJson) => {
    expect((await start(hostJson)).timeoutMs).toBe(7000);
  });

  it.each([{ 'host.json': '{"version": ' }, { 'host.json': 'null' }, { 'host.json/file': '' }])(
    'is unknown for %j',
    async (files) => {
      expect((await readAppStart(appFolder(files), {})).timeoutMs).toBeUndefined();
    },
  );
});

describe('the short cut past the checker', () => {
  it.each([
    ['no levels', { version: '2.0', logging: { applicationInsights: { samplingSettings: { isEnabled: true } } } }, {}],
    ['only open levels', withLevels({ default: 'Information', Function: 'debug' }), {}],
    ['Core Tools', {}, { FUNCTIONS_CORETOOLS_ENVIRONMENT: 'true', [`${LEVEL_SETTING}Function`]: 'Information' }],
  ])('answers at once for %s', async (_name, hostJson, env) => {
    expect((await start(hostJson, env)).check('order', 'INFO')).toBeUndefined();
  });

  it('loads the checker for a level below Information, and then answers at once', async () => {
    const { check } = await start({ version: '2.0' });

    await expect(check('order', 'DEBUG')).resolves.toMatchObject({ fields: { lowest_kept: 'Information' } });
    expect(check('ship', 'DEBUG')).toMatchObject({ fields: { lowest_kept: 'Information' } });
  });

  it('never changes a result', async () => {
    const level = fc.constantFrom('Information', 'debug', 'Trace', '', 'Warning', 'None', 'Info', '3');
    const category = fc.constantFrom('default', 'Function', 'Function.order', 'Function.*', '*.*', 'Host');
    const rules = fc.dictionary(category, level, { maxKeys: 2 });
    const some = (shape) => fc.record(shape, { requiredKeys: [] });
    const members = fc.oneof(
      some({ logging: some({ logLevel: rules, ApplicationInsights: some({ LOGLEVEL: rules }) }) }),
      some({ 'logging:logLevel:default': level, telemetryMode: fc.constant('OpenTelemetry') }),
      fc.constant({ deep: JSON.parse(`${'['.repeat(70)}${']'.repeat(70)}`) }),
    );
    const version = fc.constantFrom({ version: '2.0' }, { version: '2.0' }, { version: '2.0' }, { version: 2 }, {});
    const wrap = fc.constantFrom('#', '#', '#', '\ufeff#', '\ufeff\ufeff#', '// note\n#', '[#]', '#}');
    const env = fc.oneof(
      some({ [`${LEVEL_SETTING}Function`]: level }),
      some({ 'azurefunctionsjobhost:logging:loglevel:default': level }),
      some({ FUNCTIONS_CORETOOLS_ENVIRONMENT: fc.constant('true'), FUNCTIONS_USER_LOG_LEVEL: level }),
    );
    let shortCuts = 0;
    const property = fc.asyncProperty(version, members, wrap, env, async (version, members, wrap, env) => {
      const folder = appFolder({ 'host.json': wrap.replace('#', JSON.stringify({ ...version, ...members })) });
      const [{ check }, fullCheck] = [await readAppStart(folder, env), await loadStartupCheck(folder, env)];

      if (check('order', 'INFO') === undefined) shortCuts++;
      for (const lowest of LEVELS) {
        for (const name of ['order', undefined]) expect(await check(name, lowest)).toEqual(fullCheck(name, lowest));
      }
    });
    await fc.assert(property, { seed: 14, numRuns: 400 });
    expect(shortCuts).toBeGreaterThan(15);
  });
});
