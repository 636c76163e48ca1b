import { basename } from 'node:path';
import type { Code, Sources } from './sources.ts';

/** The functions of an app, as far as its files show them. */
export interface FoundFunctions {
  readonly names: readonly string[];
  /** False if there may be more: none was found, a name is computed, or a limit cut the search short. */
  readonly complete: boolean;
}

const MAX_NAMES = 1000;

const IMPORTS_SDK = /['"](@azure\/functions|durable-functions)['"]/;
const ALIAS = /\bapp(?:\s+as\s|\s?:)\s*(\w+)\s*[,}]/;
const METHODS =
  'http|get|put|post|patch|deleteRequest|timer|storageBlob|storageQueue|serviceBusQueue|serviceBusTopic|eventHub|' +
  'eventGrid|cosmosDB|warmup|sql|mySql|webPubSub|mcpTool|mcpResource|mcpPrompt|connectorTrigger|generic|' +
  'orchestration|entity|activity';
const LITERAL = /^\s*(['"`])([^'"`$\n]*)\1\s*([,)])/;
const FUNCTION_NAME = /^[a-z][\w-]{0,127}$/i;
const MAX_ARGUMENT_LENGTH = 400;

/** Looks for function.json folders and for calls such as `app.http('name', …)`. */
export function findFunctions({ written, built, functionFolders }: Sources): FoundFunctions {
  const found = new Set([...functionFolders.map((folder) => basename(folder)), ...namesIn(written)]);
  // Build output can be stale, so it is only searched when the sources name nothing.
  if (![...found].some((name) => name !== undefined)) for (const name of namesIn(built)) found.add(name);
  const names = [...found].filter((name) => name !== undefined);
  const complete = !found.has(undefined) && names.length > 0 && names.length <= MAX_NAMES;
  return { names: names.slice(0, MAX_NAMES).sort(), complete };
}

/** `undefined` stands for names that cannot be known. */
function namesIn({ files, complete }: Code): (string | undefined)[] {
  return [...[...files.values()].flatMap((code) => [...registeredIn(code)]), ...(complete ? [] : [undefined])];
}

/** The name in each registration, or `undefined` where it is computed. */
function* registeredIn(code: string): Generator<string | undefined> {
  if (!/\bapp\b/.test(code)) return;
  const importsSdk = IMPORTS_SDK.test(code);
  const alias = (importsSdk && ALIAS.exec(code)?.[1]) || 'app';
  if (importsSdk && hidesRegistrations(code, alias)) yield undefined;
  const call = new RegExp(String.raw`\b(?:app|${alias})\s*\.\s*(?:client\.)?(${METHODS})\s*(?:<[^()]{0,200}>)?\(`, 'g');
  for (const { 0: text, 1: method = '', index } of code.matchAll(call)) {
    const start = index + text.length;
    const [, , name, after] = LITERAL.exec(code.slice(start, start + MAX_ARGUMENT_LENGTH)) ?? [];
    // Express and Hono have an `app` with these methods too.
    const isAmbiguous = !importsSdk && /^(get|put|post|patch)$/.test(method);
    if (!isAmbiguous && (name === undefined || (after === ',' && FUNCTION_NAME.test(name)))) yield name;
  }
}

/** Whether the code may register a function in a way that cannot be read: `app[kind](…)`, or `const { http } = app`. */
function hidesRegistrations(code: string, app: string): boolean {
  const computedMethod = String.raw`\b${app}\s*\[`;
  const otherName = String.raw`(?<!\b${app}\s{0,9})=\s{0,9}(?:[\w$]{1,60}\.|require\([^()]{0,60}\)\.)?${app}(?![\w$]|\s*[.(?])`;
  return new RegExp(`${computedMethod}|${otherName}`).test(code);
}
