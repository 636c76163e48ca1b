import type { Settings } from '../../host-config/configuration.ts';
import { UnreadableFile } from '../../host-config/file-limits.ts';
import { encodingHint, isObject, readJsonFile } from '../../host-config/json-file.ts';

/** The app settings in a file. */
interface SettingsFile {
  readonly values: Settings;
  /** What `IsEncrypted` says, in a file shaped like local.settings.json. */
  readonly encrypted?: boolean | 'unstated';
  readonly shape: 'flat' | 'local' | 'list';
}

/** Reads a flat object, a local.settings.json or the Azure CLI's list. Its errors never quote the file. */
export async function readSettingsFile(path: string, options?: { pipe: boolean }): Promise<SettingsFile | undefined> {
  const file = await readJsonFile(path, options);
  if (!file) return undefined;
  const hint = encodingHint(file);
  if ('error' in file) {
    const { line, column, reason } = file.error;
    throw new UnreadableFile(`${path} has a syntax error at line ${line}, column ${column}: ${reason}.${hint}`);
  }
  if (hint) throw new UnreadableFile(`${path} cannot be read.${hint}`);
  const { value } = file;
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

function fromList(items: readonly unknown[], path: string): Settings {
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

function fromPairs(pairs: readonly [string, unknown][], path: string): Settings {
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
