import { type Dirent, existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { UnreadableFile } from '../../host-config/file-limits.ts';
import { readBounded } from '../../host-config/json-file.ts';

/** The functions of an app, as far as its files show them. */
interface FoundFunctions {
  readonly names: readonly string[];
  /** False if there may be more: none was found, a name is computed, or a limit cut the search short. */
  readonly complete: boolean;
}

const MAX_ENTRIES = 20_000;
const MAX_SOURCE_BYTES = 2 * 1024 * 1024;
const MAX_TOTAL_BYTES = 32 * 1024 * 1024;
const MAX_NAMES = 1000;

const SKIPPED_FOLDER = /^(\..*|node_modules|coverage|tests?|__tests__|__mocks__)$/;
const BUILD_FOLDER = /^(dist|build|out)$/;
const SOURCE_FILE = /(?<!\.(test|spec|d))\.[cm]?[jt]s$/;
const IMPORTS_SDK = /['"](@azure\/functions|durable-functions)['"]/;
const STRING_OR_COMMENT =
  /('(?:[^'\\\n]|\\.)*'?|"(?:[^"\\\n]|\\.)*"?|`(?:[^`\\]|\\[\s\S])*`?)|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g;
const ALIAS = /\bapp(?:\s+as\s|\s?:)\s*(\w+)\s*[,}]/;
const METHODS =
  'http|get|put|post|patch|deleteRequest|timer|storageBlob|storageQueue|serviceBusQueue|serviceBusTopic|eventHub|' +
  'eventGrid|cosmosDB|warmup|sql|mySql|webPubSub|mcpTool|mcpResource|mcpPrompt|connectorTrigger|generic|' +
  'orchestration|entity|activity';
const LITERAL = /^\s*(['"`])([^'"`$\n]*)\1\s*([,)])/;
const FUNCTION_NAME = /^[a-z][\w-]{0,127}$/i;
const MAX_ARGUMENT_LENGTH = 400;

/** Looks for function.json folders and for calls such as `app.http('name', …)`. No code is run. */
export async function findFunctions(directory: string): Promise<FoundFunctions> {
  const names = new Set<string>();
  const folders = [directory];
  const built: string[] = [];
  let complete = true;
  let entriesLeft = MAX_ENTRIES;
  let bytesLeft = MAX_TOTAL_BYTES;

  const scanFile = async (path: string): Promise<void> => {
    const bytes = await readBounded(path, MAX_SOURCE_BYTES).catch((error: unknown) => {
      if (!(error instanceof UnreadableFile)) throw error;
      complete = false;
      bytesLeft -= MAX_SOURCE_BYTES;
    });
    bytesLeft -= bytes?.length ?? 0;
    for (const name of registeredIn(bytes?.toString() ?? '')) {
      if (name === undefined) complete = false;
      else names.add(name);
    }
  };

  // Build output can be stale, so it is only searched when the sources name nothing.
  const next = () => folders.shift() ?? (names.size === 0 ? built.shift() : undefined);
  for (let folder = next(); folder !== undefined; folder = next()) {
    const entries = await list(folder);
    const isAnotherApp = folder !== directory && entries.some((entry) => entry.name === 'host.json');
    if (isAnotherApp) continue;
    for (const entry of entries) {
      if (--entriesLeft < 0 || bytesLeft < 0 || names.size > MAX_NAMES) {
        return { names: [...names].slice(0, MAX_NAMES).sort(), complete: false };
      }
      const path = join(folder, entry.name);
      if (entry.isFile() && SOURCE_FILE.test(entry.name)) await scanFile(path);
      if (!entry.isDirectory()) continue;
      if (folder === directory && existsSync(join(path, 'function.json'))) names.add(entry.name);
      else if (!SKIPPED_FOLDER.test(entry.name)) (BUILD_FOLDER.test(entry.name) ? built : folders).push(path);
    }
  }
  return { names: [...names].slice(0, MAX_NAMES).sort(), complete: complete && names.size > 0 };
}

function list(folder: string): Promise<Dirent[]> {
  return readdir(folder, { withFileTypes: true }).catch(() => []);
}

/** The name in each registration, or `undefined` where it is computed. */
function* registeredIn(source: string): Generator<string | undefined> {
  if (!/\bapp\b/.test(source)) return;
  const code = source.replace(STRING_OR_COMMENT, (_comment, string?: string) => string ?? ' ');
  const importsSdk = IMPORTS_SDK.test(code);
  const alias = (importsSdk && ALIAS.exec(code)?.[1]) || 'app';
  const call = new RegExp(String.raw`\b(?:app|${alias})\s*\.\s*(?:client\.)?(${METHODS})\s*(?:<[^()]{0,200}>)?\(`, 'g');
  for (const { 0: text, 1: method = '', index } of code.matchAll(call)) {
    const start = index + text.length;
    const [, , name, after] = LITERAL.exec(code.slice(start, start + MAX_ARGUMENT_LENGTH)) ?? [];
    // Express and Hono have an `app` with these methods too.
    const isAmbiguous = !importsSdk && /^(get|put|post|patch)$/.test(method);
    if (!isAmbiguous && (name === undefined || (after === ',' && FUNCTION_NAME.test(name)))) yield name;
  }
}
