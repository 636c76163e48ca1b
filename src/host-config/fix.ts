import { type ConfigEntry, type Configuration, isObject, keyOf, settingName } from './configuration.ts';
import type { Verdict } from './destination.ts';
import type { HostLevel } from './host-level.ts';

/** A value that a fix can write. */
type Scalar = string | number | boolean;

/** A change to the configuration. */
export interface Fix {
  /** To merge into host.json. */
  readonly hostJson?: Readonly<Record<string, unknown>>;
  /** What to delete from host.json. Each item is the list of keys that leads to a value. */
  readonly remove?: readonly (readonly string[])[];
  /** App settings to set. */
  readonly settings?: Readonly<Record<string, string>>;
}

const TELEMETRY_TYPES = ['Request', 'Dependency', 'Exception', 'Event', 'PageView', 'Trace'];

/** The kinds of telemetry that a list names, however it is separated. */
export function telemetryTypes(list: string): string[] {
  const words = list.toLowerCase().split(/[;,\s]+/);
  return TELEMETRY_TYPES.filter((type) => words.includes(type.toLowerCase()));
}

/** The text as a value of a logging option. Any other text may be a secret, so it is never repeated in a fix. */
export function optionValue(text: string): Scalar | undefined {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  if (/^\d{1,4}(\.\d{1,3})?$/.test(text)) return Number(text);
  if (/^(always|never|debugOnly|(\d{1,2}\.)?\d\d:\d\d:\d\d)$/i.test(text)) return text;
  return telemetryTypes(text).join(';') || undefined;
}

/** Where an entry was written, within a sentence. It never shows the value. */
export function placeOf(entry: ConfigEntry): string {
  return entry.setting ? `the app setting ${entry.setting}` : `${keyPath(entry.keys)} in host.json`;
}

/** What decided a verdict, within a sentence. */
export function causeOf({ rule }: Verdict): string {
  return rule?.entry ? placeOf(rule.entry) : "the host's default";
}

/** Keys as a path, with quotes around a key that is not a plain word. */
export function keyPath(keys: readonly string[]): string {
  return keys.map((key) => (/^\w+$/.test(key) ? key : JSON.stringify(key))).join('.');
}

/** Gives an entry another value, where it stands. */
export function rewrite(entry: ConfigEntry, value: string | boolean): Fix {
  return entry.setting ? { settings: { [entry.setting]: String(value) } } : inHostJson(entry.keys, value);
}

/** Sets `path`: where its value now comes from, or else in host.json. */
export function assign(configuration: Configuration, path: readonly string[], value: string | boolean): Fix {
  const existing = configuration.effective.get(keyOf(path));
  return existing ? rewrite(existing, value) : inHostJson(path, value);
}

/** Deletes an entry from host.json. An app setting is left as it is. */
export function removal({ setting, keys }: ConfigEntry): Fix {
  return setting ? {} : { remove: [keys] };
}

/** Sets `path` in host.json, whatever the app settings say. */
export function assignInFile(configuration: Configuration, path: readonly string[], value: Scalar): Fix {
  return inHostJson(entryInFile(configuration, path)?.keys ?? path, value);
}

/** Sets `path` in host.json, unless the file has a value there already. */
export function fillIn(configuration: Configuration, path: readonly string[], value: Scalar): Fix {
  return entryInFile(configuration, path)?.value ? {} : assignInFile(configuration, path, value);
}

/** Moves a value that the host ignores to `path`. A value that already stands there is at work, so it stays. */
export function move(configuration: Configuration, from: ConfigEntry, path: readonly string[], value: Scalar): Fix {
  return { ...fillIn(configuration, path, value), ...removal(from) };
}

function entryInFile({ effective, written }: Configuration, path: readonly string[]): ConfigEntry | undefined {
  const key = keyOf(path);
  const entry = effective.get(key);
  return entry?.setting ? written.findLast((other) => !other.setting && keyOf(other.path) === key) : entry;
}

/**
 * Lets `level` through where `verdict` stops it. A broad rule such as `default` is kept and the narrower `key` is put
 * beside it, since lowering the broad rule would also let the host's own chatter in.
 */
export function openUp(configuration: Configuration, { rule }: Verdict, key: string, level: HostLevel): Fix {
  const isOwnKey = rule?.category?.toLowerCase() === key.toLowerCase();
  if (rule?.entry && !isOwnKey && (rule.category?.length ?? 0) >= key.length) return rewrite(rule.entry, level);
  const path = ['logging', ...(rule?.provider ? [rule.provider] : []), 'logLevel', key];
  const existing = configuration.effective.get(keyOf(path));
  if (existing && existing === rule?.entry) return rewrite(existing, level);
  // A setting's name cannot hold a dot on every plan.
  const asSetting = rule?.entry?.setting && !key.includes('.') && !existing?.setting;
  return asSetting ? { settings: { [settingName(path)]: level } } : assign(configuration, path, level);
}

/** One fix that makes all the changes. */
export function combine(fixes: readonly Fix[]): Fix {
  const remove = fixes.flatMap((fix) => fix.remove ?? []);
  return { ...merge(fixes), ...(remove.length > 0 && { remove }) };
}

/** The fix as a sentence. */
export function describeFix({ hostJson, remove = [], settings = {} }: Fix): string {
  const steps = Object.entries(settings).map(([name, value]) => `set the app setting ${name}=${value}`);
  if (hostJson) steps.unshift(`merge ${JSON.stringify(hostJson)} into host.json`);
  steps.unshift(...remove.map((keys) => `delete ${keyPath(keys)} from host.json`));
  return `To fix it, ${steps.join(' and ')}.`;
}

/** A fix that sets the value under `keys` in host.json. */
export function inHostJson(keys: readonly string[], value: Scalar): Fix {
  const [first = '', ...rest] = keys;
  return { hostJson: { [first]: rest.length > 0 ? inHostJson(rest, value).hostJson : value } };
}

function merge(objects: readonly object[]): object {
  const byKey = new Map<string, unknown[]>();
  for (const [key, value] of objects.flatMap((object) => Object.entries(object))) {
    const all = byKey.get(key) ?? [];
    all.push(value);
    byKey.set(key, all);
  }
  return Object.fromEntries([...byKey].map(([key, all]) => [key, all.every(isObject) ? merge(all) : all.at(-1)]));
}
