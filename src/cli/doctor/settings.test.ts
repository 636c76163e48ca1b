import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { appFolder, LEVEL_SETTING, pasted, withLevels } from '../../host-config/fixtures/app-folder.ts';
import { diagnose, runCommand, runDoctor } from './fixtures/run-doctor.ts';

const FUNCTION = `${LEVEL_SETTING}Function`;
const STRICT = withLevels({ default: 'Warning' });
const SECRET = 'swordfish';
const local = (Values: object) => ({ IsEncrypted: false, Values });

describe('--settings', () => {
  it.each([
    ['a flat object', { [FUNCTION]: 'Debug', OTHER: 1 }],
    ['a number', { [FUNCTION]: 1 }],
    ['an upper-case name', { [FUNCTION.toUpperCase()]: 'Debug' }],
    ['a name with colons', { 'AzureFunctionsJobHost:logging:logLevel:Function': 'Debug' }],
    ['a local.settings.json', { ...local({ [FUNCTION]: 'Debug' }), Host: { CORS: '*' } }],
    ["the Azure CLI's list", [{ name: FUNCTION, slotSetting: false, value: 'Debug' }]],
    ['a list redirected by PowerShell', Buffer.from(`\ufeff[{"Name":"${FUNCTION}","Value":"Debug"}]\r\n`, 'utf16le')],
  ])('takes %s', async (_name, settings) => {
    const report = await diagnose({ 'host.json': STRICT, 'settings.json': settings });

    expect(report).toMatchObject({ exit: 0, functions: { '*': 'Debug' }, console: 'Warning' });
  });

  it.skipIf(process.platform === 'win32')('takes a pipe, so that secrets need not touch the disk', async () => {
    const folder = appFolder({ 'host.json': STRICT });
    const pipe = join(folder, 'pipe');
    execFileSync('mkfifo', [pipe]);

    const writing = writeFile(pipe, JSON.stringify({ [FUNCTION]: 'Debug' }));
    const [result] = await Promise.all([runCommand([folder, '--settings', pipe]), writing]);

    expect(result.exit).toBe(0);
  });

  it('defaults to the environment, and replaces it', async () => {
    const env = { [FUNCTION]: 'Debug' };

    expect((await diagnose({ 'host.json': STRICT }, [], env)).exit).toBe(0);
    expect((await diagnose({ 'host.json': STRICT, 'settings.json': {} }, [], env)).exit).toBe(1);
  });

  it('lets an empty setting cancel a rule', async () => {
    const files = { 'host.json': STRICT, 'settings.json': { [`${LEVEL_SETTING}default`]: '' } };

    expect((await diagnose(files)).console).toBe('Information');
  });

  it('leaves out a Key Vault reference, and says so', async () => {
    const report = await diagnose({
      'host.json': {},
      'settings.json': { [FUNCTION]: '@Microsoft.KeyVault(VaultName=v)' },
    });

    expect(report).toMatchObject({ exit: 0, found: { 'unresolved-setting': { severity: 'warning' } } });
  });

  it("notices that an app's whole list has no connection string", async () => {
    const list = [{ name: 'FUNCTIONS_EXTENSION_VERSION', value: '~4' }];
    const connected = [...list, { name: 'APPLICATIONINSIGHTS_CONNECTION_STRING', value: 'x' }];

    expect((await diagnose({ 'settings.json': list })).found).toHaveProperty('no-connection-string');
    expect((await diagnose({ 'settings.json': connected })).found).not.toHaveProperty('no-connection-string');
  });

  it.each([
    ['a syntax error', '{"a": 1\n"b": 2}', 'line 2, column 1'],
    ['a scalar', '1', 'an object of settings'],
    ['nested settings', { AzureFunctionsJobHost: { logging: {} } }, 'a setting is text'],
    ['a list of other things', ['a=b'], 'Item 1'],
    ['a list with blanked values', [{ name: FUNCTION, value: null }], 'no values'],
    ['encrypted levels', { IsEncrypted: true, Values: { [FUNCTION]: 'Q2ZESg==' } }, 'func settings decrypt'],
    ['UTF-16 without a mark', Buffer.from('{"a": "b"}', 'utf16le'), 'UTF-16'],
  ])('refuses %s', async (_name, settings, cause) => {
    const result = await runDoctor({ 'settings.json': settings });

    expect(result).toEqual({ exit: 2, out: '', err: expect.stringContaining(cause) });
  });
});

describe('local.settings.json', () => {
  it('gets a table of its own and leaves the Azure verdict alone', async () => {
    const files = { 'host.json': STRICT, 'local.settings.json': local({ [FUNCTION]: 'Debug' }) };

    expect(await diagnose(files)).toMatchObject({
      exit: 1,
      functions: { '*': 'Warning' },
      found: { 'local-shows-more': {} },
    });
    expect((await runDoctor(files)).out).toMatch(/Core Tools console\n {2}\(any function\) +Debug +setting /);
  });

  it.each([
    ['local-hidden-functions', local({ [FUNCTION]: 'Error' })],
    ['local-invalid', local({ [FUNCTION]: 'Info' })],
    ['local-default-override', local({ [`${LEVEL_SETTING}default`]: 'Debug' })],
  ])('only warns about %s, with a fix that works', async (code, settings) => {
    const before = await diagnose({ 'host.json': {}, 'local.settings.json': settings });
    const fixed = pasted(settings, { Values: before.found[code]?.fix?.settings });

    expect(before).toMatchObject({ exit: 0, found: { [code]: { severity: 'warning' } } });
    expect((await diagnose({ 'host.json': {}, 'local.settings.json': fixed })).found).not.toHaveProperty(code);
  });

  it.each([
    ['local-settings', '{"Values": {', 'line 1, column 13'],
    ['local-settings', { Values: { A: 'b' } }, '"IsEncrypted": false'],
    ['local-settings', { IsEncrypted: true, Values: { A: 'Yg==' } }, 'is encrypted'],
    ['local-settings', { A: 'b' }, 'named "Values"'],
    ['local-underscore-category', local({ [`${FUNCTION}__order`]: 'Debug' }), 'stands for a colon'],
  ])('explains why Core Tools does not apply it: %s (%#)', async (code, settings, cause) => {
    const { exit, found } = await diagnose({ 'host.json': {}, 'local.settings.json': settings });

    expect([exit, found[code]?.message]).toEqual([0, expect.stringContaining(cause)]);
  });

  it('gives way to a variable that is already set', async () => {
    const files = { 'host.json': {}, 'local.settings.json': local({ [FUNCTION]: 'Error' }) };

    expect((await diagnose(files, [], { [FUNCTION]: 'Debug' })).found).not.toHaveProperty('local-hidden-functions');
  });
});

describe("a setting's value", () => {
  const names = [
    FUNCTION,
    'AzureWebJobsStorage',
    'logging__logLevel__default',
    'AzureFunctionsJobHost__logger__defaultLevel',
    'AzureFunctionsJobHost__applicationInsights__sampling__excludedTypes',
    'AzureFunctionsJobHost__logging__applicationInsights__samplingSettings__excludedTypes',
    'AzureFunctionsJobHost__logging__applicationInsights__samplingSettings__maxTelemetryItemsPerSecond',
  ];

  it.each([
    ...names.map((name) => JSON.stringify(local({ [name]: SECRET }))),
    ...names.map((name) => JSON.stringify(local({ [name]: `${SECRET},${SECRET}` }))),
    `{"Values": {"Key": ${SECRET}}}`,
    `{"Values": {"Key": "${SECRET}" "${SECRET}"}}`,
    `{"Values": {"Key": "${SECRET}\\${SECRET}"}}`,
    `{"Values": {"Key": ["${SECRET}"]}}`,
  ])('is not printed from %s', async (settings) => {
    for (const file of ['settings.json', 'local.settings.json']) {
      const { out, err } = await runDoctor({ 'host.json': {}, [file]: settings }, ['--json']);

      expect(out + err).not.toBe('');
      expect(out + err).not.toContain(SECRET);
    }
  });
});
