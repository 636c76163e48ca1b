import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LEVELS, RANK } from '../record/level.ts';
import { readAppStart } from './app-start.ts';
import { appFolder, LEVEL_SETTING, pasted, withLevels } from './fixtures/app-folder.ts';
import { loadHostFilter } from './host-filter.ts';
import { HOST_LEVELS } from './host-level.ts';

const CORE_TOOLS = { FUNCTIONS_CORETOOLS_ENVIRONMENT: 'true' };
const FUNCTION_SETTING = `${LEVEL_SETTING}Function`;

/** The check, once it has loaded the wording of its warnings and so answers at once. */
async function loadStartupCheck(folder: string, env: NodeJS.ProcessEnv) {
  const { check } = await readAppStart(folder, env);
  await Promise.all([check('order', 'TRACE'), check('ship', 'TRACE')]);
  return check;
}

function load(hostJson: unknown, env: NodeJS.ProcessEnv = {}) {
  return loadStartupCheck(appFolder({ 'host.json': hostJson }), env);
}

describe('the start-up check', () => {
  it('names the setting, its place, the loss and the fix', async () => {
    const check = await load(withLevels({ default: 'Warning' }));

    expect(check(undefined, 'DEBUG')).toEqual({
      level: 'WARNING',
      route: 'console',
      message:
        'Debug and Information logs of every function do not reach Application Insights: logging.logLevel.default in ' +
        'host.json is Warning. To fix it, merge {"logging":{"logLevel":{"Function":"Debug"}}} into host.json. ' +
        'If this is intended, raise the level in setupLogging() or pass checkHostJson: false.',
      fields: {
        setting: 'logging.logLevel.default',
        source: 'host.json',
        lowest_kept: 'Warning',
        lowest_written: 'Debug',
      },
    });
  });

  it.each([
    ['a strict default beside an open Function rule', withLevels({ default: 'Warning', Function: 'Information' }), {}],
    ['an empty object', {}, {}],
    ['a setting that opens what the file shuts', withLevels({ default: 'Error' }), { [FUNCTION_SETTING]: 'Trace' }],
    [
      'a logLevel that the host ignores',
      withLevels({}, { applicationInsights: { logLevel: { default: 'None' } } }),
      {},
    ],
    ['a wildcard that the host ignores', withLevels({ 'Function.*': 'None' }), {}],
    [
      'general rules in OpenTelemetry mode',
      { ...withLevels({ default: 'Error' }), telemetryMode: 'OpenTelemetry' },
      {},
    ],
    ['a worker that exports by itself', withLevels({ default: 'Error' }), { APPLICATIONINSIGHTS_ENABLE_AGENT: 'true' }],
    ['a file too large to examine', `{"version": "2.0", "x": "${'x'.repeat(2 ** 20)}`, {}],
  ])('says nothing about %s', async (_name, hostJson, env) => {
    const check = await load(hostJson, env);

    expect([check(undefined, 'INFO'), check('order', 'INFO')]).toEqual([undefined, undefined]);
  });

  it('says nothing when the app writes nothing below the rule', async () => {
    expect((await load(withLevels({ default: 'Warning' })))('order', 'WARNING')).toBeUndefined();
  });

  it("treats a missing file as the host's defaults", async () => {
    const check = await loadStartupCheck(appFolder({}), {});

    expect(check('order', 'INFO')).toBeUndefined();
    expect(check('order', 'DEBUG')).toMatchObject({ route: 'invocation', fields: { source: 'host default' } });
  });

  it('stays quiet when host.json is a folder', async () => {
    const check = await loadStartupCheck(appFolder({ 'host.json/file': '' }), {});

    expect(check('order', 'TRACE')).toBeUndefined();
  });

  it('waits for a name when a rule could open some function', async () => {
    const check = await load(withLevels({ default: 'Error', 'Function.order': 'Information' }));

    expect([check(undefined, 'INFO'), check('order', 'INFO')]).toEqual([undefined, undefined]);
    expect(check('ship', 'INFO')).toMatchObject({ level: 'ERROR', route: 'invocation' });
  });

  it.each([
    [{ Function: 'Critical' }, 'WARNING'],
    [{ Function: 'None', default: 'Error' }, 'ERROR'],
    [{ default: 'None' }, 'ERROR'],
  ])('uses the console when %j lets nothing through the invocation', async (levels, level) => {
    const check = await load(withLevels(levels));

    expect(check(undefined, 'INFO')).toBeUndefined();
    expect(check('order', 'INFO')).toMatchObject({ level, route: 'console' });
  });

  it('names an app setting and fixes it as one', async () => {
    const check = await load({ version: '2.0' }, { [`${LEVEL_SETTING}default`]: 'Error' });

    expect(check('order', 'INFO')?.message).toMatch(`${LEVEL_SETTING}default is Error`);
    expect(check('order', 'INFO')?.message).toMatch(`set the app setting ${FUNCTION_SETTING}=Information`);
  });

  it("explains a rule that catches a function by its name's start", async () => {
    const check = await load(withLevels({ 'Function.order': 'Error' }));

    expect(check('orderSync', 'INFO')?.message).toMatch(/starts the same way.*"Function.orderSync":"Information"/);
  });

  it('says "likely" where it counts on a wildcard being ignored', async () => {
    const check = await load(withLevels({ default: 'Warning', 'Function.*': 'Information' }));

    expect(check('order', 'INFO')?.message).toMatch('likely do not reach');
  });

  it("warns in OpenTelemetry mode about a key that beats the host's own rule", async () => {
    const hostJson = withLevels({}, { OpenTelemetry: { logLevel: { 'Function.order': 'Error' } } });
    const check = await load({ ...hostJson, telemetryMode: 'OpenTelemetry' });

    expect([check('order', 'INFO')?.level, check('ship', 'INFO')]).toEqual(['ERROR', undefined]);
  });

  it('reports an invalid configuration without the value of the setting', async () => {
    const warning = (await load({}, { [FUNCTION_SETTING]: 'swordfish' }))(undefined, 'INFO');

    expect(warning).toMatchObject({ level: 'ERROR', route: 'console', fields: { invalid: 'level' } });
    expect(warning?.message).toMatch(FUNCTION_SETTING);
    expect(warning?.message).not.toMatch('swordfish');
  });

  it('warns exactly when logs are hidden, gets past the filter, and gives a fix that works', async () => {
    const key = fc.constantFrom(
      'default',
      'Func',
      'Function',
      'function.',
      'Function.ord',
      'Function.order.User',
      'Host',
    );
    const rules = fc.dictionary(key, fc.constantFrom(...HOST_LEVELS, ''), { maxKeys: 3 });
    const property = fc.asyncProperty(
      rules,
      rules,
      rules,
      fc.constantFrom(...LEVELS),
      async (file, own, set, lowest) => {
        const hostJson = withLevels(file, { ApplicationInsights: { logLevel: own } });
        const env = Object.fromEntries(Object.entries(set).map(([name, level]) => [LEVEL_SETTING + name, level]));
        const reaches = await loadHostFilter(appFolder({ 'host.json': hostJson }), env);
        const passes = (category: string, level: keyof typeof RANK) =>
          reaches(category, HOST_LEVELS[RANK[level]].toLowerCase());
        const check = await load(hostJson, env);
        const warning = check('order', lowest);

        expect(warning === undefined).toBe(passes('Function.order.User', lowest));
        if (!warning) {
          expect(check(undefined, lowest)).toBeUndefined();
          return;
        }
        const category = warning.route === 'console' ? 'Host.Function.Console' : 'Function.order.User';
        expect(passes(category, warning.level)).toBe(passes(category, 'ERROR'));
        const json = /merge (\{.*\}) into/.exec(warning.message)?.[1] ?? '{}';
        const [, name = 'unrelated', value] = /set the app setting (\S+)=(\w+)/.exec(warning.message) ?? [];
        const fixed = await load(pasted(hostJson, JSON.parse(json)), { ...env, [name]: value });
        expect(fixed('order', lowest)).toBeUndefined();
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 400 });
  });
});

describe('the start-up check under Core Tools', () => {
  it('traces the variable that Core Tools sets back to host.json', async () => {
    const check = await load(withLevels({ default: 'Warning' }), { ...CORE_TOOLS, [FUNCTION_SETTING]: 'Warning' });

    expect(check(undefined, 'INFO')?.message).toMatch(
      /Core Tools console: logging.logLevel.default in host.json is Warning. To fix it, merge/,
    );
  });

  it('names the variable when it has a level of its own', async () => {
    const check = await load({}, { ...CORE_TOOLS, [FUNCTION_SETTING]: 'Error' });

    expect(check('order', 'INFO')?.fields).toMatchObject({ setting: FUNCTION_SETTING, source: 'app setting' });
  });

  it('follows FUNCTIONS_USER_LOG_LEVEL', async () => {
    const check = await load(withLevels({ default: 'Error' }), { ...CORE_TOOLS, FUNCTIONS_USER_LOG_LEVEL: 'debug' });

    expect(check('order', 'DEBUG')).toBeUndefined();
    expect(check('order', 'TRACE')?.fields.setting).toBe('FUNCTIONS_USER_LOG_LEVEL');
  });

  it('ignores provider sections and an overridden default', async () => {
    const hostJson = withLevels({}, { ApplicationInsights: { logLevel: { default: 'None' } } });
    const check = await load(hostJson, { ...CORE_TOOLS, [`${LEVEL_SETTING}default`]: 'Error' });

    expect(check('order', 'INFO')).toBeUndefined();
  });
});
