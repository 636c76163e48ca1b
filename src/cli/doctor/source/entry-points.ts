import { dirname, join, posix } from 'node:path';
import picomatch from 'picomatch';
import { isObject } from '../../../host-config/configuration.ts';
import { pathInApp, readObject, type Sources } from './sources.ts';

const BUNDLER = /\b(esbuild|webpack|rollup|rolldown|rspack|tsup|tsdown|ncc|vite|parcel|unbuild|pkgroll|bun build)\b/;

/**
 * The files that the worker loads itself, or the sources that they are compiled from: those that `main` matches, which
 * is a glob (Azure/azure-functions-nodejs-worker, startApp.ts), and the scripts of function.json folders.
 * The result is `undefined` if that cannot be told.
 */
export async function entryPoints(
  directory: string,
  manifest: Record<string, unknown>,
  { written, built, functionFolders }: Sources,
): Promise<string[] | undefined> {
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
    const isEntry = (path: string): boolean =>
      outputsOf(inApp(path), outDir, folderOption('rootDir')).some((output) => matches(output));
    return [
      ...[...written.files.keys()].filter(isEntry),
      ...[...built.files.keys()].filter((path) => matches(inApp(path))),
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
