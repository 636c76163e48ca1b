import { basename } from 'node:path';
import { constantText } from './constants.ts';
import type { Code, SourceFile, Sources } from './sources.ts';
import { aliasesOf, type Node, nameOf } from './syntax.ts';

/** The functions of an app, as far as its files show them. */
export interface FoundFunctions {
  readonly names: readonly string[];
  /** False if there may be more: none was found, a name is computed, or a file could not be searched. */
  readonly complete: boolean;
}

const MAX_NAMES = 1000;

const IMPORTS_SDK = /['"](@azure\/functions|durable-functions)['"]/;
/** Express and Hono have an `app` with these methods too. */
const SHARED_METHODS = ['get', 'put', 'post', 'patch'];
const OWN_METHODS = (
  'http deleteRequest timer storageBlob storageQueue serviceBusQueue serviceBusTopic eventHub eventGrid cosmosDB ' +
  'warmup sql mySql webPubSub mcpTool mcpResource mcpPrompt connectorTrigger generic orchestration entity activity'
).split(' ');
const FUNCTION_NAME = /^[a-z][\w-]{0,127}$/i;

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
  const candidates = [...files.values()].filter(({ text }) => /\bapp\b/.test(text));
  return [...candidates.flatMap((file) => registeredIn(file, files)), ...(complete ? [] : [undefined])];
}

function registeredIn(file: SourceFile, files: Code['files']): (string | undefined)[] {
  if (!file.syntax) return [undefined];
  const importsSdk = IMPORTS_SDK.test(file.text);
  const methods = importsSdk ? [...OWN_METHODS, ...SHARED_METHODS] : OWN_METHODS;
  const aliases = aliasesOf(file.syntax, 'app');
  const isApp = (node: Node | null | undefined): boolean =>
    node?.type === 'MemberExpression' && nameOf(node) === 'client' ? isApp(node.object) : aliases.has(nameOf(node));
  return [...file.syntax.keys()].flatMap((node) => {
    // These may register any function: `app[kind](…)`, and `const { http } = app`.
    if (node.type === 'MemberExpression' && node.computed && isApp(node.object) && importsSdk) return [undefined];
    if (node.type === 'VariableDeclarator' && isApp(node.init) && !isApp(node.id) && importsSdk) return [undefined];
    if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return [];
    if (!isApp(node.callee.object) || !methods.includes(nameOf(node.callee) ?? '')) return [];
    const name = constantText(node.arguments[0], file, files);
    return name === undefined || (FUNCTION_NAME.test(name) && node.arguments.length > 1) ? [name] : [];
  });
}
