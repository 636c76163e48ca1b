import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

/**
 * The files that a name such as `logs\*.log` stands for, in order. PowerShell and cmd.exe leave that work to the program.
 * A name that exists, or that matches nothing, is returned as it is.
 */
export async function expandWildcards(name: string): Promise<string[]> {
  if (!/[*?]/.test(basename(name)) || existsSync(name)) return [name];
  const source = basename(name)
    .replace(/[$()+.[\\\]^{|}]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  const pattern = new RegExp(`^${source}$`, process.platform === 'win32' ? 'i' : '');
  const entries = await readdir(dirname(name), { withFileTypes: true }).catch(() => []);
  const matches = entries.filter((entry) => !entry.isDirectory() && pattern.test(entry.name));
  return matches.length === 0 ? [name] : matches.map((entry) => join(dirname(name), entry.name)).sort();
}
