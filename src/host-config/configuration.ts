/** One value of the host's flat configuration, and where it was written. */
export interface ConfigEntry {
  /** The key, split at its colons, in the spelling that was used. */
  readonly path: readonly string[];
  readonly value: string;
  /** The keys that lead to the value in host.json. Unlike `path`, a key that holds a colon stays whole. */
  readonly keys: readonly string[];
  /** The name of the app setting, if the value is not from host.json. */
  readonly setting?: string;
}

/** host.json and the app settings, merged. */
export interface Configuration {
  /** Everything that was written, overridden or not: host.json in its order, then the settings. */
  readonly written: readonly ConfigEntry[];
  /** The entries that count, by colon-joined lower-case key. */
  readonly effective: ReadonlyMap<string, ConfigEntry>;
}

/** App settings or environment variables, by name. */
export type AppSettings = Readonly<Record<string, string | undefined>>;

/** The file was not examined, so nothing is known about what the host makes of it. */
export class UnreadableFile extends Error {}

/** Real host.json and settings files are a few kilobytes. */
export const MAX_FILE_BYTES = 1024 * 1024;

/** Newtonsoft.Json's default `MaxDepth`, which the host leaves in place. */
export const MAX_DEPTH = 64;

const SETTING_ROOT = 'AzureFunctionsJobHost';
const MAX_VALUES = 5000;
const MAX_KEY_LENGTH = 1000;

/**
 * Flattens host.json to case-insensitive keys (Azure/azure-functions-host, HostJsonFileConfigurationSource.cs) and
 * lays the settings over it, key by key (Azure/azure-webjobs-sdk, WebJobsHostBuilderExtensions.cs).
 */
export function mergeConfiguration(hostJson: unknown, settings: AppSettings): Configuration {
  const written: ConfigEntry[] = [];
  if (isObject(hostJson)) flatten(hostJson, [], 0, written);
  for (const setting of Object.keys(settings)) {
    if (!setting.toLowerCase().startsWith(SETTING_ROOT.toLowerCase())) continue;
    const [root, ...path] = setting.split(/__|:/);
    const value = settings[setting];
    if (value !== undefined && root?.length === SETTING_ROOT.length) add(written, { path, keys: path, value, setting });
  }
  return { written, effective: new Map(written.map((entry) => [keyOf(entry.path), entry])) };
}

/** The key of `path` in `Configuration.effective`. */
export function keyOf(path: readonly string[]): string {
  return path.join(':').toLowerCase();
}

/** The name of the app setting that overrides `path`. */
export function settingName(path: readonly string[]): string {
  return [SETTING_ROOT, ...path].join('__');
}

/** The effective value of a colon-joined key, trimmed and in lower case, as switches and modes are compared. */
export function wordAt(configuration: Configuration, key: string): string | undefined {
  return configuration.effective.get(key.toLowerCase())?.value.trim().toLowerCase();
}

/** True for a JSON object, as opposed to a list or a scalar. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function add(entries: ConfigEntry[], entry: ConfigEntry): void {
  if (entries.push(entry) <= MAX_VALUES) return;
  throw new UnreadableFile(`host.json and its overrides have more values than the limit of ${MAX_VALUES}.`);
}

function flatten(value: unknown, keys: readonly string[], keyLength: number, entries: ConfigEntry[]): void {
  if (keyLength > MAX_KEY_LENGTH) {
    throw new UnreadableFile(`host.json has a key path longer than the limit of ${MAX_KEY_LENGTH} characters.`);
  }
  if (typeof value === 'object' && value !== null) {
    for (const [key, child] of Object.entries(value)) {
      flatten(child, [...keys, key], keyLength + key.length + 1, entries);
    }
  } else if (value !== undefined) {
    add(entries, { path: keys.join(':').split(':'), keys, value: String(value ?? '') });
  }
}
