// The library is built once, as CommonJS. The ES module entries only pass on its exports, so an app that mixes `import`
// and `require` still loads one copy.
import { defineConfig, type Rolldown } from 'tsdown';

const SUBPATHS = ['threads', 'bridges', 'otel', 'app-insights', 'testing'];
const common = { target: 'node20', hash: false, logLevel: 'warn', checks: { pluginTimings: false } } as const;

/**
 * Parts of the core that only some apps use, each loaded on first use. Nothing that writes an error or a post-mortem
 * belongs here, since a process in trouble may be unable to open a file.
 */
const ON_DEMAND = {
  'thread-support': /threads.(?:link|receive|output|uplink|flow|settings|references|secrets)\.ts$/,
  batching: /(?:output.batch-(?:queue|failure)|output.sink-queue)\.ts$/,
  pii: /redact.pii\.ts$/,
  color: /record.color\.ts$/,
  'plain-hooks': /worker.plain-hooks\.ts$/,
};

/**
 * The code of the other entries that an app loads as it starts. To `import` CommonJS, Node 20 and 22 read the entry's
 * file with a lexer in WebAssembly. A few kB of code there make V8 optimise that lexer, for tens of milliseconds of CPU.
 */
const BEHIND_ENTRIES = {
  'app-insights-sink': /src.app-insights.(?:app-insights-sink|connection-string|endpoint|token-request)\.ts$/,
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

/** A bundle in ES module format has no `require`, and esbuild does not supply one. */
const builtinsWithoutRequire: Rolldown.Plugin = {
  name: 'builtins-without-require',
  renderChunk: (code, { fileName }) =>
    fileName.endsWith('.cjs')
      ? code.replace(/\brequire\(("node:[\w/]+")\)/g, '(process.getBuiltinModule?.($1) ?? require($1))')
      : null,
};

/**
 * Edits to the CommonJS that Rolldown writes, each of which shortens a cold start. It reaches another file's exports as
 * `require_name.member`, wherever they are used, so putting the `require` there makes that file load on first use.
 */
const quickStart: Rolldown.Plugin = {
  name: 'quick-start',
  generateBundle(_options, bundle) {
    for (const file of Object.values(bundle)) {
      if (file.type !== 'chunk' || !file.fileName.endsWith('.cjs')) continue;
      file.code = file.code
        // Every file is made to load Rolldown's helpers, though only those that bind the result use any.
        .replace(/^require\("\.\/rolldown-runtime\.cjs"\);\n/m, '')
        // One such character makes V8 keep the whole file in two bytes a character, and parse it more slowly.
        .replaceAll('…', '\\u2026')
        // Each export is made a getter, though none of ours ever changes.
        .replace(/Object\.defineProperty\(exports, "(\w+)", \{[^}]*return ([\w$]+);\s*\}\s*\}\);/g, 'exports.$1 = $2;');
      for (const name of Object.keys(ON_DEMAND)) {
        const [variable, load] = [`require_${name.replaceAll('-', '_')}`, `require("./${name}.cjs")`];
        file.code = file.code
          .replace(`const ${variable} = ${load};`, `let ${variable};`)
          .replace(new RegExp(`^${load.replace(/[().]/g, '\\$&')};\n`, 'm'), '')
          .replaceAll(`${variable}.`, `(${variable} ??= ${load}).`);
      }
    }
  },
};

export default defineConfig([
  {
    ...common,
    entry: { index: 'src/index.ts', ...Object.fromEntries(SUBPATHS.map((name) => [name, `src/${name}/index.ts`])) },
    format: 'cjs',
    dts: true,
    plugins: [findCore, esmEntries, builtinsWithoutRequire, quickStart],
    inputOptions: { preserveEntrySignatures: 'allow-extension' },
    outputOptions: {
      comments: false,
      // jest cannot run import() in CommonJS without a flag.
      dynamicImportInCjs: false,
      codeSplitting: {
        includeDependenciesRecursively: false,
        groups: [
          ...Object.entries(ON_DEMAND).map(([name, test]) => ({ name, test })),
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
]);
