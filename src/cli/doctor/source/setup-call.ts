import type { AppSettings } from '../../../host-config/configuration.ts';
import { type Finding, someOf } from '../../../host-config/findings/finding.ts';
import { entryPoints, mayLoad, PACKAGE } from './loaded.ts';
import { declaredVersion, pathInApp, type SourceFile, type Sources } from './sources.ts';
import { countUses } from './syntax.ts';

/** Wrapped handlers get their invocation without the set-up. */
const WRAPPERS = ['withContext', 'runWithContext', 'injectContext'];

/** A warning if the app uses this library but its `setupLogging()` never runs. In any doubt there is none. */
export async function missingSetup(sources: Sources, settings: AppSettings): Promise<Finding[]> {
  const { directory, manifest, written, built } = sources;
  if (!manifest || !written.complete || preloads(settings)) return [];
  const files = [...written.files.values()];
  const isImported = files.some(({ text }) => new RegExp(`['"]${PACKAGE}['"]`).test(text));
  if (!isImported && declaredVersion(manifest, PACKAGE) === undefined) return [];

  const entries = await entryPoints(sources);
  const setsUp = (file: SourceFile): boolean => mayUse(file, 'setupLogging');
  if ((entries ?? files).length === 0 || (await mayLoad(entries ?? files, sources, setsUp))) return [];

  const main = typeof manifest.main === 'string' ? manifest.main : undefined;
  const callers = files.filter(setsUp).map(({ path }) => pathInApp(directory, path));
  if (callers.length > 0) return [notLoaded(callers, main)];
  // Without entry points or an import of this library in the sources, the build may come from code that is elsewhere.
  if (!entries && !isImported && built.files.size > 0) return [];
  if (files.some((file) => WRAPPERS.some((name) => mayUse(file, name)))) return [];
  const message =
    `The app uses ${PACKAGE}, but setupLogging() is called nowhere. Records then have no invocation id. ` +
    `Call it at the top of a file that "main" in package.json${main ? ` (${main})` : ''} loads.`;
  return [{ code: 'setup-missing', severity: 'warning', message }];
}

function mayUse(file: SourceFile, name: string): boolean {
  return file.text.includes(name) && (!file.syntax || countUses(file.syntax, name) > 0);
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
