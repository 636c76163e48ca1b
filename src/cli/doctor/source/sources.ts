import { type Dirent, existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { isObject, UnreadableFile } from '../../../host-config/configuration.ts';
import { readJsonFile, readTextFile } from '../../../host-config/json-file.ts';

/** Some of an app's code. */
export interface Code {
  /** The text of each file, without its comments, by path. */
  readonly files: ReadonlyMap<string, string>;
  /** False if a limit cut the search short, or a link leads to a folder that was not searched. */
  readonly complete: boolean;
}

/** An app's code, apart from its dependencies and tests. */
export interface Sources {
  readonly written: Code;
  /** What is in the usual output folders. It can be stale, and a bundle holds the dependencies too. */
  readonly built: Code;
  /** The folders that hold a function.json. */
  readonly functionFolders: readonly string[];
}

const MAX_ENTRIES = 20_000;
const MAX_SOURCE_BYTES = 2 * 1024 * 1024;
const MAX_TOTAL_BYTES = 32 * 1024 * 1024;

const SKIPPED_FOLDER = /^(\..*|node_modules|coverage|tests?|__tests__|__mocks__)$/;
const BUILD_FOLDER = /(^|\/)(dist|build|out)$/;
const SOURCE_FILE = /(?<!\.(test|spec|d))\.([cm]?[jt]s|[jt]sx)$/;
const STRING_OR_COMMENT =
  /('(?:[^'\\\n]|\\.)*'?|"(?:[^"\\\n]|\\.)*"?|`(?:[^`\\]|\\[\s\S])*`?|\\.)|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g;

/** Reads the code in an app's folder. None of it is run. */
export async function readSources(directory: string): Promise<Sources> {
  const functionFolders: string[] = [];
  const buildFolders: string[] = [];
  let entriesLeft = MAX_ENTRIES;
  let bytesLeft = MAX_TOTAL_BYTES;

  const walk = async (folders: string[], outputGoesTo: string[]): Promise<Code> => {
    const files = new Map<string, string>();
    let complete = true;
    for (const folder of folders) {
      const entries = await list(folder);
      const isAnotherApp = folder !== directory && entries.some((entry) => entry.name === 'host.json');
      if (isAnotherApp) continue;
      for (const entry of entries) {
        if (--entriesLeft < 0 || bytesLeft < 0) return { files, complete: false };
        const path = join(folder, entry.name);
        if ((entry.isFile() || entry.isSymbolicLink()) && SOURCE_FILE.test(entry.name)) {
          const code = await readCode(path);
          bytesLeft -= code?.length ?? MAX_SOURCE_BYTES;
          if (code === undefined) complete = false;
          else files.set(path, code);
        } else if (entry.isDirectory()) {
          const isFunction = folder === directory && existsSync(join(path, 'function.json'));
          if (isFunction) functionFolders.push(path);
          else if (SKIPPED_FOLDER.test(entry.name)) continue;
          (!isFunction && isBuildFolder(pathInApp(directory, path)) ? outputGoesTo : folders).push(path);
        } else if (entry.isSymbolicLink() && !SKIPPED_FOLDER.test(entry.name) && (await isFolder(path))) {
          // A link to a folder is not followed, since it may lead in a circle.
          complete = false;
        }
      }
    }
    return { files, complete };
  };

  const written = await walk([directory], buildFolders);
  return { written, built: await walk(buildFolders, buildFolders), functionFolders };
}

/** A file's text without its comments, or `undefined` if it is missing, unreadable or too large. */
export async function readCode(path: string): Promise<string | undefined> {
  try {
    const file = await readTextFile(path, MAX_SOURCE_BYTES);
    return file?.text.replace(STRING_OR_COMMENT, (_comment, string?: string) => string ?? ' ');
  } catch (error) {
    if (error instanceof UnreadableFile) return undefined;
    throw error;
  }
}

/** The object in a file such as package.json or tsconfig.json, or `undefined` if there is none to be read. */
export async function readObject(path: string): Promise<Record<string, unknown> | undefined> {
  try {
    const file = await readJsonFile(path);
    return file && 'value' in file && isObject(file.value) ? file.value : undefined;
  } catch (error) {
    if (error instanceof UnreadableFile) return undefined;
    throw error;
  }
}

/** A path from the app's folder, with forward slashes on every system. */
export function pathInApp(directory: string, path: string): string {
  return relative(directory, path).replaceAll(sep, '/');
}

/** Under `src`, a folder named `build` or `out` holds sources like any other. */
function isBuildFolder(path: string): boolean {
  return BUILD_FOLDER.test(path) && !path.startsWith('src/');
}

async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
}

function list(folder: string): Promise<Dirent[]> {
  return readdir(folder, { withFileTypes: true }).catch(() => []);
}
