import { isBuiltin } from 'node:module';
import { dirname, join, posix } from 'node:path';
import picomatch from 'picomatch';
import { isObject } from '../../../host-config/configuration.ts';
import { constantText } from './constants.ts';
import {
  declaredVersion,
  importedFile,
  installedManifest,
  pathInApp,
  readObject,
  type SourceFile,
  type Sources,
} from './sources.ts';
import { nameOf } from './syntax.ts';

/** The name of this package. */
export const PACKAGE = 'azure-functions-logging';

const BUNDLER = /\b(esbuild|webpack|rollup|rolldown|rspack|tsup|tsdown|ncc|vite|parcel|unbuild|pkgroll|bun build)\b/;
const NOT_CODE = /\.(json|node|wasm|css|html|sql|graphql)$/;
const LOCAL_VERSION = /^(workspace:|file:|link:|portal:|git|\*$)/;

/**
 * The files that the worker loads itself, or the sources that they are compiled from: those that `main` matches, which
 * is a glob (Azure/azure-functions-nodejs-worker, startApp.ts), and the scripts of function.json folders.
 * The result is `undefined` if that cannot be told.
 */
export async function entryPoints({
  directory,
  manifest = {},
  written,
  built,
  functionFolders,
}: Sources): Promise<SourceFile[] | undefined> {
  // Only the bundler's configuration says which sources end up in which file.
  if (BUNDLER.test(JSON.stringify([manifest.scripts, Object.keys(manifest.devDependencies ?? {})]))) return undefined;
  const inApp = (path: string): string => pathInApp(directory, path);
  const patterns = typeof manifest.main === 'string' && manifest.main ? [normalized(manifest.main)] : [];
  for (const folder of functionFolders) {
    const script = (await readObject(join(folder, 'function.json')))?.scriptFile;
    patterns.push(
      typeof script === 'string' ? inApp(join(folder, script.replaceAll('\\', '/'))) : `${inApp(folder)}/*`,
    );
  }

  const tsconfig = await readObject(join(directory, 'tsconfig.json'));
  const options = isObject(tsconfig?.compilerOptions) ? tsconfig.compilerOptions : {};
  const folderOption = (name: string): string | undefined => {
    const value = options[name];
    return typeof value === 'string' ? inApp(join(directory, value)) : undefined;
  };
  const entries = patterns.flatMap((pattern) => {
    // The worker's glob library takes a folder to mean all that is in it.
    const matches = picomatch([pattern, posix.join(pattern, '**')]);
    const outDir = folderOption('outDir') ?? /^(dist|build|out|lib)(?=\/)/.exec(pattern)?.[0];
    const isEntry = ({ path }: SourceFile): boolean =>
      outputsOf(inApp(path), outDir, folderOption('rootDir')).some((output) => matches(output));
    return [
      ...[...written.files.values()].filter(isEntry),
      ...[...built.files.values()].filter(({ path }) => matches(inApp(path))),
    ];
  });
  return entries.length > 0 ? entries : undefined;
}

/** Each choice in `{./a.js,./b/*.js}` may begin with `./` too. */
function normalized(glob: string): string {
  return posix.normalize(glob).replace(/(?<=[{,])\.\//g, '');
}

/** Where a source file may stand once the app is built. Without `rootDir`, tsc may or may not keep the top folder. */
function outputsOf(source: string, outDir: string | undefined, rootDir: string | undefined): string[] {
  const compiled = source.replace(/\.([cm]?)[jt]sx?$/, '.$1js');
  const roots = rootDir === undefined ? ['', dirname(source).split('/')[0] ?? ''] : [rootDir];
  const built =
    outDir === undefined ? [] : roots.map((root) => posix.join(outDir, posix.relative(`/${root}`, `/${compiled}`)));
  return [source, compiled, ...built];
}

/**
 * Whether `test` may hold for `entries` or for a file that they load. It may, too, if they load more than can be seen:
 * a computed path, a path alias, or a package that could itself use this library.
 */
export async function mayLoad(
  entries: readonly SourceFile[],
  { manifest = {}, written, built }: Sources,
  test: (file: SourceFile) => boolean,
): Promise<boolean> {
  const files = new Map([...written.files, ...built.files]);
  const loaded = new Set(entries);
  // A Set's iterator also visits what is added on the way.
  for (const file of loaded) {
    if (test(file)) return true;
    for (const { specifier, onlyForEffect = false } of importsOf(file, files)) {
      if (specifier === undefined) return true;
      const own = importedFile(specifier, file, files);
      if (own) loaded.add(own);
      else if (!(await isUnrelated(specifier, onlyForEffect, dirname(file.path), manifest))) return true;
    }
  }
  return false;
}

/** What a file loads. There is no `specifier` where that cannot be told. */
function importsOf(
  file: SourceFile,
  files: Map<string, SourceFile>,
): { specifier?: string; onlyForEffect?: boolean }[] {
  if (!file.syntax || /\b(require\.context|import\.meta\.glob)\(/.test(file.text)) return [{}];
  return [...file.syntax].flatMap(([node, parent]) => {
    const onlyForEffect = node.type === 'ImportDeclaration' && node.specifiers.length === 0;
    if ('source' in node && node.source) return [{ specifier: constantText(node.source, file, files), onlyForEffect }];
    if (node.type === 'TSExternalModuleReference') return [{ specifier: nameOf(node.expression) }];
    if (node.type !== 'CallExpression') return [];
    const callee = nameOf(node.callee);
    if (callee === 'require') return [{ specifier: constantText(node.arguments[0], file, files) }];
    // The calls of `require` under another name cannot be told from those of any other function.
    const isRenamed = callee === 'createRequire' && !(parent && 'id' in parent && nameOf(parent.id) === 'require');
    const isPassedOn = node.arguments.some((each) => each.type === 'Identifier' && each.name === 'require');
    return isRenamed || isPassedOn ? [{}] : [];
  });
}

/** True if importing this package does not set up logging, as far as one can tell without reading its code. */
async function isUnrelated(
  specifier: string,
  onlyForEffect: boolean,
  folder: string,
  manifest: Record<string, unknown>,
): Promise<boolean> {
  if (NOT_CODE.test(specifier)) return true;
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
