// The library is built once, as CommonJS. The ES module entries only pass on its exports, so an app that mixes `import`
// and `require` still loads one copy.
import { readFileSync } from 'node:fs';
import { defineConfig, type Rolldown } from 'tsdown';

const SUBPATHS = ['threads', 'bridges', 'otel', 'app-insights', 'testing'];
const common = { target: 'node20', hash: false, logLevel: 'warn', checks: { pluginTimings: false } } as const;

/**
 * The code of the other entries that an app loads as it starts. To `import` CommonJS, Node 20 and 22 read the entry's
 * file with a lexer in WebAssembly. A few kB of code there make V8 optimise that lexer, for tens of milliseconds of CPU.
 */
const BEHIND_ENTRIES = {
  'app-insights-sink':
    /src.app-insights.(?:app-insights-sink|connection-string|dependency|endpoint|http|managed-identity)\.ts$/,
  'otel-sink': /src.otel.(?!index)[\w-]+\.ts$/,
  'bridge-code': /src.bridges.(?!index)[\w-]+\.ts$/,
};

/** The modules that the main entry needs at once. They go into one file, so that a cold start reads few. */
const core = new Set<string>();
const findCore: Rolldown.Plugin = {
  name: 'find-core',
  buildEnd() {
    const main = [...this.getModuleIds()].filter((id) => /src[\\/]index\.ts$/.test(id));
    for (const id of main.flatMap((each) => this.getModuleInfo(each)?.importedIds ?? [])) core.add(id);
    for (const id of core) for (const imported of this.getModuleInfo(id)?.importedIds ?? []) core.add(imported);
  },
};

const esmEntries: Rolldown.Plugin = {
  name: 'esm-entries',
  generateBundle(_options, bundle) {
    for (const file of Object.values(bundle)) {
      if (file.type !== 'chunk' || !file.isEntry || !file.fileName.endsWith('.cjs')) continue;
      const from = `from './${file.fileName}';\n`;
      this.emitFile({
        type: 'asset',
        fileName: `${file.name}.mjs`,
        source: `export { ${file.exports.join(', ')} } ${from}`,
      });
      this.emitFile({ type: 'asset', fileName: `${file.name}.d.mts`, source: `export * ${from}` });
    }
  },
};

const PAGE_LIBRARIES = ['preact', 'uplot'];

/** The page adds its style sheets from its script, which is all that its security policy allows. */
const stylesAsText: Rolldown.Plugin = {
  name: 'styles-as-text',
  async resolveId(id, importer) {
    return id.endsWith('.css') ? `${(await this.resolve(id, importer))?.id}.text` : null;
  },
  load: (id) => (id.endsWith('.css.text') ? { code: readFileSync(id.slice(0, -5), 'utf8'), moduleType: 'text' } : null),
};

export default defineConfig([
  {
    ...common,
    entry: { index: 'src/index.ts', ...Object.fromEntries(SUBPATHS.map((name) => [name, `src/${name}/index.ts`])) },
    format: 'cjs',
    dts: true,
    plugins: [findCore, esmEntries],
    inputOptions: { preserveEntrySignatures: 'allow-extension' },
    outputOptions: {
      comments: false,
      // jest cannot run import() in CommonJS without a flag.
      dynamicImportInCjs: false,
      codeSplitting: {
        includeDependenciesRecursively: false,
        groups: [
          { name: 'core', test: (id) => core.has(id) },
          ...Object.entries(BEHIND_ENTRIES).map(([name, test]) => ({ name, test })),
        ],
      },
    },
  },
  {
    ...common,
    entry: { cli: 'src/cli/bin.ts' },
    format: 'esm',
    dts: false,
    outputOptions: { comments: false, chunkFileNames: 'cli/[name].mjs' },
  },
  // The program inside the page of `view --html`, with its libraries and their licences.
  {
    ...common,
    entry: { page: 'src/cli/view/page/browser/main.tsx' },
    tsconfig: 'src/cli/view/page/browser/tsconfig.json',
    platform: 'browser',
    target: 'es2023',
    format: 'iife',
    dts: false,
    minify: true,
    deps: { onlyBundle: PAGE_LIBRARIES },
    plugins: [stylesAsText],
    outputOptions: {
      entryFileNames: '[name].js',
      comments: false,
      postBanner: PAGE_LIBRARIES.map((name) => `/*! ${name}\n${readFileSync(`node_modules/${name}/LICENSE`)}*/`).join(
        '\n',
      ),
    },
  },
]);
