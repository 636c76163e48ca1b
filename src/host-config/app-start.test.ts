import { describe, expect, it } from 'vitest';
import { readAppStart } from './app-start.ts';
import { appFolder, LEVEL_SETTING, withLevels } from './fixtures/app-folder.ts';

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

describe('the mode of the host', () => {
  it.each([
    [{ version: '2.0' }, {}, false],
    [{ version: '2.0', telemetryMode: 'openTelemetry' }, {}, true],
    [{ version: '2.0' }, { AzureFunctionsJobHost__telemetryMode: 'OpenTelemetry' }, true],
    [{ version: '2.0', telemetryMode: 'OpenTelemetry' }, { AzureFunctionsJobHost__telemetryMode: 'None' }, false],
    ['// A comment\n{ "version": "2.0" }', {}, false],
    ['{ "version": ', {}, true],
  ])('for %j and %j may be OpenTelemetry: %s', async (hostJson, env, expected) => {
    expect((await start(hostJson, env)).openTelemetry).toBe(expected);
  });
});

describe('a cold start', () => {
  const HOST_RULES = { 'Host.Results': 'Information', 'Host.Aggregator': 'Trace' };

  it.each([
    ['no levels', { version: '2.0', logging: { applicationInsights: { samplingSettings: { isEnabled: true } } } }, {}],
    ['only open levels', withLevels({ default: 'Information', Function: 'debug' }), {}],
    ['a strict default', withLevels({ default: 'Warning', Function: 'Information', ...HOST_RULES }), {}],
    ['a rule that opens the function', withLevels({ default: 'Error', 'Function.order': 'Information' }), {}],
    ['a byte order mark', '\ufeff{"version": "2.0"}', {}],
    ['Core Tools', {}, { FUNCTIONS_CORETOOLS_ENVIRONMENT: 'true', [`${LEVEL_SETTING}Function`]: 'Information' }],
  ])('has its answer at once, and so loads nothing, for %s', (_name, hostJson, env) => {
    const { check } = start(hostJson, env);

    expect([check(undefined, 'INFO'), check('order', 'INFO')]).toEqual([undefined, undefined]);
  });

  it('loads the wording of a warning when a level is hidden, and then answers at once', async () => {
    const { check } = start({ version: '2.0' });

    await expect(check('order', 'DEBUG')).resolves.toMatchObject({ fields: { lowest_kept: 'Information' } });
    expect(check('ship', 'DEBUG')).toMatchObject({ fields: { lowest_kept: 'Information' } });
  });

  it.each([
    ['version', { version: 2 }],
    ['version', { logging: {} }],
    ['level', withLevels({ Host: 'Info' })],
    ['level', withLevels({ '*a*': 'Debug' })],
    ['unparsable', '[]'],
    ['unparsable', '{"version": "2.0"}}'],
    ['unparsable', { version: '2.0', deep: JSON.parse(`${'['.repeat(70)}${']'.repeat(70)}`) }],
  ])('does not pass over an invalid file that hides nothing: %s (%#)', async (invalid, hostJson) => {
    expect(await (await start(hostJson)).check('order', 'INFO')).toMatchObject({ fields: { invalid } });
  });

  it('names the cause when the file is UTF-16', () => {
    const { check, timeoutMs } = start(Buffer.from('\ufeff{"version": "2.0"}', 'utf16le'));

    expect([check(undefined, 'INFO').message, timeoutMs]).toEqual([expect.stringContaining('as UTF-8'), undefined]);
  });
});
