import { describe, expect, it } from 'vitest';
import { appFolder, LEVEL_SETTING, withLevels } from './fixtures/app-folder.ts';
import { loadHostFilter } from './host-filter.ts';

const ORDER = 'Function.order.User';

describe('loadHostFilter', () => {
  it("passes Information and above in the host's own categories by default", async () => {
    const reaches = await loadHostFilter({ env: {} });

    expect([reaches(ORDER, 'debug'), reaches(ORDER, 'information')]).toEqual([false, true]);
    expect(reaches('Some.Library', 'critical')).toBe(false);
  });

  it('reads host.json from a folder and lets a setting override it', async () => {
    const directory = appFolder({ 'host.json': withLevels({ default: 'Error', Function: 'Error' }) });
    const reaches = await loadHostFilter({ directory, env: { [`${LEVEL_SETTING}Function`]: 'Debug' } });

    expect([reaches(ORDER, 'debug'), reaches('Host.Function.Console', 'warning')]).toEqual([true, false]);
  });

  it('takes an object without a version, in preference to the folder', async () => {
    const directory = appFolder({ 'host.json': withLevels({ default: 'Trace' }) });
    const reaches = await loadHostFilter({
      hostJson: { logging: { logLevel: { default: 'None' } } },
      directory,
      env: {},
    });

    expect([reaches(ORDER, 'critical'), reaches(ORDER, 'none')]).toEqual([false, true]);
  });

  it('passes every function log in OpenTelemetry mode', async () => {
    const hostJson = { ...withLevels({ default: 'Error' }), telemetryMode: 'openTelemetry' };
    const reaches = await loadHostFilter({ hostJson, env: {} });

    expect([reaches(ORDER, 'trace'), reaches('Host.Function.Console', 'warning')]).toEqual([true, false]);
  });

  it('rejects with the cause and the fix if the host would not start', async () => {
    const loading = loadHostFilter({ hostJson: withLevels({ default: 'Warn' }), env: {} });

    await expect(loading).rejects.toThrow(/would not start.*"Warn".*"default":"Warning"/);
  });
});
