import { join } from 'node:path';
import { type AppSettings, isObject, UnreadableFile } from '../../host-config/configuration.ts';
import type { Finding } from '../../host-config/findings/finding.ts';
import { type JsonFile, readJsonFile } from '../../host-config/json-file.ts';
import { UsageError } from '../command.ts';
import { readStrictEscapes } from './host-json.ts';

/** The values in local.settings.json, a sentence on why they are not known, or `undefined` if there is no file. */
export type LocalSettings = AppSettings | string | undefined;

/** The app settings in a file. */
interface SettingsFile {
  readonly values: AppSettings;
  /** What `IsEncrypted` says, in a file shaped like local.settings.json. */
  readonly encrypted?: boolean | 'unstated';
  readonly shape: 'flat' | 'local' | 'list';
}

const FILE = 'local.settings.json';
const OVERRIDE = /^AzureFunctionsJobHost(__|:)(logging|telemetryMode)/i;
const REFERENCE = /^@Microsoft\.(KeyVault|AppConfiguration)\(/i;
const EXPORT_TARGET =
  /^(APPLICATIONINSIGHTS_CONNECTION_STRING|APPINSIGHTS_INSTRUMENTATIONKEY|OTEL_EXPORTER_OTLP_\w*ENDPOINT)$/i;

/** The app settings that the Azure verdict assumes: those in the `--settings` file, or else the environment. */
export async function azureSettings(
  path: string | undefined,
  env: AppSettings,
): Promise<{ settings: AppSettings; findings: Finding[] }> {
  const stored = path === undefined ? undefined : await readJsonFile(path, { pipe: true });
  if (path !== undefined && !stored) throw new UsageError(`--settings: there is no file ${path}.`);
  const file: SettingsFile = stored && path ? settingsIn(stored, path) : { shape: 'flat', values: env };
  const pairs = Object.entries(file.values);
  if (file.encrypted === true && pairs.some(([name]) => OVERRIDE.test(name))) {
    throw new UsageError(`--settings: ${path} is encrypted, so its levels are unknown. Run: func settings decrypt`);
  }
  const unresolved = new Set(pairs.filter(([name, value]) => OVERRIDE.test(name) && REFERENCE.test(value ?? '')));
  const findings = [...unresolved].map(([name]): Finding => {
    const message = `The app setting ${name} is a reference that only Azure can resolve. The levels shown leave it out.`;
    return { code: 'unresolved-setting', severity: 'warning', message };
  });
  // Only a list with the runtime's version in it is known to hold all of an app's settings.
  const isWhole = file.shape === 'list' && 'FUNCTIONS_EXTENSION_VERSION' in file.values;
  if (isWhole && !pairs.some(([name, value]) => EXPORT_TARGET.test(name) && value)) {
    const message = 'The settings have no APPLICATIONINSIGHTS_CONNECTION_STRING, so no log is exported. Add it.';
    findings.push({ code: 'no-connection-string', severity: 'warning', message });
  }
  return { settings: Object.fromEntries(pairs.filter((pair) => !unresolved.has(pair))), findings };
}

/** Reads local.settings.json as Core Tools does (Azure/azure-functions-core-tools, AppSettingsFile.cs). */
export async function readLocalSettings(directory: string): Promise<LocalSettings> {
  try {
    const stored = await readStrictEscapes(join(directory, FILE));
    if (!stored) return undefined;
    const file = settingsIn(stored, FILE);
    if (Object.keys(file.values).length === 0) return {};
    if (file.shape !== 'local') return `The settings in ${FILE} are ignored: they belong in an object named "Values".`;
    if (file.encrypted === 'unstated') {
      return `${FILE} has no "IsEncrypted", which counts as true, so plain values fail to load. Add "IsEncrypted": false.`;
    }
    return file.encrypted ? `${FILE} is encrypted, so its levels are unknown. Run: func settings decrypt` : file.values;
  } catch (error) {
    if (error instanceof UnreadableFile) return error.message;
    throw error;
  }
}

/** Takes a flat object, a local.settings.json or the Azure CLI's list. Its errors never quote the file. */
function settingsIn({ value, error }: JsonFile, path: string): SettingsFile {
  if (error) throw new UnreadableFile(`${path} ${error}.`);
  if (Array.isArray(value)) return { shape: 'list', values: fromList(value, path) };
  if (!isObject(value)) throw new UnreadableFile(`${path} must hold an object of settings or a list of them.`);
  if (!('Values' in value || 'IsEncrypted' in value)) {
    return { shape: 'flat', values: fromPairs(Object.entries(value), path) };
  }
  const values = value.Values ?? {};
  if (!isObject(values)) throw new UnreadableFile(`"Values" in ${path} must be an object.`);
  const flag = value.IsEncrypted ?? undefined;
  const encrypted = flag === undefined ? 'unstated' : !/^\s*(false|0)\s*$/i.test(scalar(flag) ?? '');
  return { shape: 'local', encrypted, values: fromPairs(Object.entries(values), path) };
}

function fromList(items: readonly unknown[], path: string): AppSettings {
  const pairs = items.map((item, index): [string, unknown] => {
    const fields = new Map(
      Object.entries(isObject(item) ? item : {}).map(([key, value]) => [key.toLowerCase(), value]),
    );
    const name = fields.get('name');
    if (typeof name !== 'string') throw new UnreadableFile(`Item ${index + 1} in ${path} has no "name".`);
    return [name, fields.get('value')];
  });
  // Commands that change settings print the list with every value blanked.
  if (pairs.length > 0 && pairs.every(([, value]) => value === null || value === undefined)) {
    throw new UnreadableFile(
      `${path} has names but no values. Use the output of: az functionapp config appsettings list`,
    );
  }
  return fromPairs(pairs, path);
}

function fromPairs(pairs: readonly [string, unknown][], path: string): AppSettings {
  return Object.fromEntries(
    pairs.map(([name, value]) => {
      const text = scalar(value);
      if (text !== undefined) return [name, text];
      throw new UnreadableFile(
        `"${name}" in ${path} is an object or a list, but a setting is text. Settings stand side by side, ` +
          'at the top level or under "Values".',
      );
    }),
  );
}

function scalar(value: unknown): string | undefined {
  return typeof value === 'object' && value !== null ? undefined : String(value ?? '');
}
