import type { Settings } from '../../host-config/configuration.ts';
import type { Finding } from '../../host-config/findings/finding.ts';
import { UsageError } from '../command.ts';
import { readSettingsFile } from './settings-file.ts';

const OVERRIDE = /^AzureFunctionsJobHost(__|:)(logging|telemetryMode)/i;
const REFERENCE = /^@Microsoft\.(KeyVault|AppConfiguration)\(/i;
const EXPORT_TARGET =
  /^(APPLICATIONINSIGHTS_CONNECTION_STRING|APPINSIGHTS_INSTRUMENTATIONKEY|OTEL_EXPORTER_OTLP_\w*ENDPOINT)$/i;

/** The app settings that the Azure verdict assumes: those in the `--settings` file, or else the environment. */
export async function azureSettings(
  path: string | undefined,
  env: Settings,
): Promise<{ settings: Settings; findings: Finding[] }> {
  const file = path === undefined ? { values: env } : await readSettingsFile(path, { pipe: true });
  if (!file) throw new UsageError(`--settings: there is no file ${path}.`);
  const pairs = Object.entries(file.values);
  if ('encrypted' in file && file.encrypted === true && pairs.some(([name]) => OVERRIDE.test(name))) {
    throw new UsageError(`--settings: ${path} is encrypted, so its levels are unknown. Run: func settings decrypt`);
  }
  const unresolved = new Set(pairs.filter(([name, value]) => OVERRIDE.test(name) && REFERENCE.test(value ?? '')));
  const findings = [...unresolved].map(([name]): Finding => {
    const message = `The app setting ${name} is a reference that only Azure can resolve. The levels shown leave it out.`;
    return { code: 'unresolved-setting', severity: 'warning', message };
  });
  // Only a list with the runtime's version in it is known to hold all of an app's settings.
  const isWhole = 'shape' in file && file.shape === 'list' && 'FUNCTIONS_EXTENSION_VERSION' in file.values;
  if (isWhole && !pairs.some(([name, value]) => EXPORT_TARGET.test(name) && value)) {
    const message = 'The settings have no APPLICATIONINSIGHTS_CONNECTION_STRING, so no log is exported. Add it.';
    findings.push({ code: 'no-connection-string', severity: 'warning', message });
  }
  return { settings: Object.fromEntries(pairs.filter((pair) => !unresolved.has(pair))), findings };
}
