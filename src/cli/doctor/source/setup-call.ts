import { join } from 'node:path';
import type { AppSettings } from '../../../host-config/configuration.ts';
import { type Finding, someOf } from '../../../host-config/findings/finding.ts';
import { entryPoints } from './entry-points.ts';
import { declaredVersion, loadedCode, PACKAGE } from './imports.ts';
import { pathInApp, readObject, type Sources } from './sources.ts';
import { countUses } from './uses.ts';

/** A warning if the app uses this library but its `setupLogging()` never runs. In any doubt there is none. */
export async function missingSetup(directory: string, sources: Sources, settings: AppSettings): Promise<Finding[]> {
  const { written, built } = sources;
  const manifest = await readObject(join(directory, 'package.json'));
  if (!manifest || !written.complete || preloads(settings)) return [];
  const code = [...written.files.values()];
  const isImported = code.some((text) => new RegExp(`['"]${PACKAGE}['"]`).test(text));
  if (!isImported && declaredVersion(manifest, PACKAGE) === undefined) return [];

  const entries = await entryPoints(directory, manifest, sources);
  const known = new Map([...written.files, ...built.files]);
  const loaded = await loadedCode(entries ?? [...written.files.keys()], known, manifest);
  if (!loaded || loaded.size === 0 || [...loaded.values()].some(setsUp)) return [];

  const main = typeof manifest.main === 'string' ? manifest.main : undefined;
  const callers = [...written.files].flatMap(([path, text]) => (setsUp(text) ? pathInApp(directory, path) : []));
  if (callers.length > 0) return [notLoaded(callers, main)];
  // Without entry points or an import of this library in the sources, the build may come from code that is elsewhere.
  const isBuiltElsewhere = !entries && !isImported && built.files.size > 0;
  return isBuiltElsewhere || code.some(wrapsHandlers) ? [] : [calledNowhere(main)];
}

/** True if Node is told to load a file ahead of the worker. */
function preloads(settings: AppSettings): boolean {
  return Object.entries(settings).some(
    ([name, value = '']) =>
      /^(NODE_OPTIONS|languageWorkers(__|:)node(__|:)arguments)$/i.test(name) &&
      /(^|\s)(-r|--require|--import)\b/.test(value),
  );
}

function notLoaded(callers: readonly string[], main: string | undefined): Finding {
  const why = main ? `"main" in package.json (${main}) does not load` : 'no function loads';
  const wider = main && widerMain(main, callers[0] ?? '');
  const message =
    `setupLogging() never runs: it is called only in ${someOf(callers)}, which ${why}. Records then have no ` +
    'invocation id, and none of its options apply. Import that file from one that is loaded, or ' +
    (wider ? `set "main" to "${wider}".` : 'name it in "main" in package.json.');
  return { code: 'setup-not-loaded', severity: 'warning', message };
}

/** The `main` that also loads `caller`, in the layout of the templates: a file in src, beside the functions folder. */
function widerMain(main: string, caller: string): string | undefined {
  const [, name, kind] = /^src\/([\w.-]+)\.([cm]?)[jt]s$/.exec(caller) ?? [];
  const [, folder, functions] = /^([\w./-]+\/)(functions\/[^{}]+)$/.exec(main) ?? [];
  return name && folder && `${folder}{${name}.${kind}js,${functions}}`;
}

function calledNowhere(main: string | undefined): Finding {
  const message =
    `The app uses ${PACKAGE}, but setupLogging() is called nowhere. Records then have no invocation id. ` +
    `Call it at the top of a file that "main" in package.json${main ? ` (${main})` : ''} loads.`;
  return { code: 'setup-missing', severity: 'warning', message };
}

/** Wrapped handlers get their invocation without the set-up. */
function wrapsHandlers(code: string): boolean {
  return ['withContext', 'runWithContext', 'injectContext'].some((name) => countUses(code, name) > 0);
}

function setsUp(code: string): boolean {
  return countUses(code, 'setupLogging') > 0;
}
