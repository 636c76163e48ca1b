import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { isObject } from '../../../host-config/configuration.ts';
import { readCode, readObject } from './sources.ts';

/** The name of this package. */
export const PACKAGE = 'azure-functions-logging';

const MAX_FILES = 5000;

const TYPE_IMPORT = /\b(?:import|export)\s+type\s[^'";]{0,2000}?\bfrom\s*['"][^'"\n]*['"]/g;
const SPECIFIER = /(?<![.\w$'"`-])(?:from|(import)|(?:import|require)\s*\()\s*(['"`])([^'"`$\s]+)\2/g;
const COMPUTED_LOAD =
  /(?<![.\w$])(?:import|require)\s*\(\s*(?!\s|(['"`])[^'"`$\n]*\1\s*[,)])|\brequire\.context\b|\bimport\.meta\.glob\b|\(require\)/;
/** `require` under another name, whose calls cannot be told from those of any other function. */
const RENAMED_REQUIRE = /(?<!\brequire\s{0,9}=\s{0,9}(?:\w{1,40}\.)?)\bcreateRequire\s*\(|\b(?:module|main)\.require\b/;
const NOT_CODE = /\.(json|node|wasm|css|html|sql|graphql)$/;
const ENDINGS = ['.ts', '.js', '.tsx', '.jsx', '.mts', '.mjs', '.cts', '.cjs'];
const LOCAL_VERSION = /^(workspace:|file:|link:|portal:|git|\*$)/;

/**
 * The code of `entries` and of all the app's own files that they load. The result is `undefined` if they may load more
 * than can be seen: a computed path, a path alias, or a package that could itself use this library.
 */
export async function loadedCode(
  entries: readonly string[],
  known: ReadonlyMap<string, string>,
  manifest: Record<string, unknown>,
): Promise<Map<string, string> | undefined> {
  const loaded = new Map(entries.map((path) => [path, known.get(path) ?? '']));
  const unrelated = new Set<string>();
  // A Map's iterator also visits what is added on the way.
  for (const [path, text] of loaded) {
    const code = text.replace(TYPE_IMPORT, '');
    if (COMPUTED_LOAD.test(code) || RENAMED_REQUIRE.test(code) || loaded.size > MAX_FILES) return undefined;
    for (const [, forEffect, , specifier = ''] of code.matchAll(SPECIFIER)) {
      if (NOT_CODE.test(specifier) || unrelated.has(specifier)) continue;
      if (specifier.startsWith('.')) {
        const file = await findFile(join(dirname(path), specifier), known);
        if (!file) return undefined;
        loaded.set(...file);
      } else if (await isUnrelated(specifier, forEffect !== undefined, dirname(path), manifest)) {
        unrelated.add(specifier);
      } else {
        return undefined;
      }
    }
  }
  return loaded;
}

/** The version that a package.json asks for, if it names that package as a dependency of any kind. */
export function declaredVersion(manifest: Record<string, unknown>, name: string): string | undefined {
  const lists = [
    manifest.dependencies,
    manifest.devDependencies,
    manifest.peerDependencies,
    manifest.optionalDependencies,
  ];
  return lists.map((list) => (isObject(list) ? list[name] : undefined)).find((version) => typeof version === 'string');
}

async function findFile(path: string, known: ReadonlyMap<string, string>): Promise<[string, string] | undefined> {
  const candidates = [
    path,
    // TypeScript names a source by the file that it compiles to.
    path.replace(/\.([cm]?)js$/, '.$1ts'),
    ...ENDINGS.map((ending) => path + ending),
    ...ENDINGS.map((ending) => join(path, `index${ending}`)),
  ];
  for (const candidate of [...candidates.filter((other) => known.has(other)), ...candidates]) {
    const code = known.get(candidate) ?? (await readCode(candidate));
    if (code !== undefined) return [candidate, code];
  }
  return undefined;
}

/** True if importing this package does not set up logging, as far as one can tell without reading its code. */
async function isUnrelated(
  specifier: string,
  onlyForEffect: boolean,
  folder: string,
  manifest: Record<string, unknown>,
): Promise<boolean> {
  const [name = ''] = /^(@[^/]*\/)?[^/]*/.exec(specifier) ?? [];
  if (isBuiltin(specifier) || name === PACKAGE || /^(@azure\/|@opentelemetry\/|durable-functions$|tslib$)/.test(name))
    return true;
  const version = declaredVersion(manifest, name);
  // What package.json does not name may be a path alias, and a package of the same repository may use ours undeclared.
  if (version === undefined || LOCAL_VERSION.test(version)) return false;
  const installed = await installedManifest(name, folder);
  if (installed) return declaredVersion(installed, PACKAGE) === undefined;
  // Of a package that is not installed, only the name is known. A company's own is usually scoped.
  return !onlyForEffect && !/^@|log/.test(name);
}

async function installedManifest(name: string, folder: string): Promise<Record<string, unknown> | undefined> {
  const manifest = await readObject(join(folder, 'node_modules', name, 'package.json'));
  return manifest ?? (dirname(folder) === folder ? undefined : installedManifest(name, dirname(folder)));
}
