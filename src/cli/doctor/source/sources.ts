import { existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import { isObject } from '../../../host-config/configuration.ts';
import { readJsonFile, readTextFile } from '../../../host-config/json-file.ts';
import { parse, type Syntax } from './syntax.ts';

/** A JavaScript or TypeScript file of the app. */
export interface SourceFile {
  readonly path: string;
  readonly text: string;
  /** Parsed on first use, since most files need not be. It is `undefined` if the file cannot be parsed. */
  readonly syntax: Syntax | undefined;
}

/** Some of an app's code, by path. */
export interface Code {
  readonly files: ReadonlyMap<string, SourceFile>;
  /** False if a limit cut the search short, or a link leads to a folder that was not searched. */
  readonly complete: boolean;
}

/** An app's code, apart from its dependencies and tests. */
export interface Sources {
  readonly directory: string;
  /** What package.json holds. */
  readonly manifest: Record<string, unknown> | undefined;
  readonly written: Code;
  /** What is in the usual output folders. It can be stale, and a bundle holds the dependencies too. */
  readonly built: Code;
  /** The folders that hold a function.json. */
  readonly functionFolders: readonly string[];
}

const MAX_ENTRIES = 20_000;
const MAX_SOURCE_BYTES = 2 * 1024 * 1024;
const MAX_TOTAL_BYTES = 16 * 1024 * 1024;

const SKIPPED_FOLDER = /^(\..*|node_modules|coverage|tests?|__tests__|__mocks__)$/;
/** Under `src`, a folder with such a name holds sources like any other. */
const BUILD_FOLDER = /^(?!src\/)(.*\/)?(dist|build|out)$/;
const SOURCE_FILE = /(?<!\.(test|spec|d))\.([cm]?[jt]s|[jt]sx)$/;
const ENDINGS = ['.ts', '.js', '.tsx', '.jsx', '.mts', '.mjs', '.cts', '.cjs'];

/** Reads the code in an app's folder. None of it is run. */
export async function readSources(directory: string): Promise<Sources> {
  const functionFolders: string[] = [];
  const buildFolders: string[] = [];
  let entriesLeft = MAX_ENTRIES;
  let bytesLeft = MAX_TOTAL_BYTES;

  const walk = async (folders: string[], outputGoesTo: string[]): Promise<Code> => {
    const files = new Map<string, SourceFile>();
    let complete = true;
    for (const folder of folders) {
      const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
      const isAnotherApp = folder !== directory && entries.some((entry) => entry.name === 'host.json');
      if (isAnotherApp) continue;
      for (const entry of entries) {
        if (--entriesLeft < 0 || bytesLeft < 0) return { files, complete: false };
        const path = join(folder, entry.name);
        if ((entry.isFile() || entry.isSymbolicLink()) && SOURCE_FILE.test(entry.name)) {
          const file = await readTextFile(path, MAX_SOURCE_BYTES).catch(() => undefined);
          bytesLeft -= file?.bytes.length ?? MAX_SOURCE_BYTES;
          if (file) files.set(path, sourceFile(path, file.text));
          else complete = false;
        } else if (entry.isDirectory()) {
          const isFunction = folder === directory && existsSync(join(path, 'function.json'));
          if (isFunction) functionFolders.push(path);
          else if (SKIPPED_FOLDER.test(entry.name)) continue;
          (!isFunction && BUILD_FOLDER.test(pathInApp(directory, path)) ? outputGoesTo : folders).push(path);
        } else if (entry.isSymbolicLink() && !SKIPPED_FOLDER.test(entry.name)) {
          // A link to a folder is not followed, since it may lead in a circle.
          if ((await stat(path).catch(() => undefined))?.isDirectory()) complete = false;
        }
      }
    }
    return { files, complete };
  };

  const written = await walk([directory], buildFolders);
  const manifest = await readObject(join(directory, 'package.json'));
  return { directory, manifest, written, built: await walk(buildFolders, buildFolders), functionFolders };
}

function sourceFile(path: string, text: string): SourceFile {
  let parsed: { syntax: Syntax | undefined } | undefined;
  return {
    path,
    text,
    get syntax() {
      parsed ??= { syntax: parse(path, text) };
      return parsed.syntax;
    },
  };
}

/** The file that a relative import names, if it is among `files`. */
export function importedFile(specifier: string, from: SourceFile, files: Code['files']): SourceFile | undefined {
  if (!specifier.startsWith('.')) return undefined;
  const path = join(dirname(from.path), specifier);
  const candidates = [
    path,
    // TypeScript names a source by the file that it compiles to.
    path.replace(/\.([cm]?)js$/, '.$1ts'),
    ...ENDINGS.map((ending) => path + ending),
    ...ENDINGS.map((ending) => join(path, `index${ending}`)),
  ];
  return files.get(candidates.find((candidate) => files.has(candidate)) ?? '');
}

/** The object in a file such as package.json or tsconfig.json, or `undefined` if there is none to be read. */
export async function readObject(path: string): Promise<Record<string, unknown> | undefined> {
  const file = await readJsonFile(path).catch(() => undefined);
  return isObject(file?.value) ? file.value : undefined;
}

/** The version that a package.json asks for, if it names that package as a dependency of any kind. */
export function declaredVersion(manifest: Record<string, unknown>, name: string): string | undefined {
  const lists = Object.entries(manifest).filter(([key]) => /dependencies$/i.test(key));
  return lists.map(([, list]) => (isObject(list) ? list[name] : undefined)).find((each) => typeof each === 'string');
}

/** The package.json of a package as code in `folder` finds it. */
export async function installedManifest(name: string, folder: string): Promise<Record<string, unknown> | undefined> {
  const manifest = await readObject(join(folder, 'node_modules', name, 'package.json'));
  return manifest ?? (dirname(folder) === folder ? undefined : installedManifest(name, dirname(folder)));
}

/** A path from the app's folder, with forward slashes on every system. */
export function pathInApp(directory: string, path: string): string {
  return relative(directory, path).replaceAll(sep, '/');
}
