import { defineConfig, type UserConfig } from 'tsdown';

const ON_DEMAND = 'host-config/startup-check.ts';

function build(entry: Record<string, string>, more: UserConfig): UserConfig {
  return {
    entry,
    format: ['esm', 'cjs'],
    target: 'node20',
    dts: true,
    hash: false,
    logLevel: 'warn',
    checks: { pluginTimings: false },
    // jest cannot run import() in CommonJS without a flag.
    outputOptions: { dynamicImportInCjs: false, comments: false },
    ...more,
  };
}

/** The main entry is built alone, so that a cold start reads one file. It meets the others in the process-wide state. */
function main(format: 'esm' | 'cjs', extension: string): UserConfig {
  const resolveId = (id: string) =>
    id.endsWith(ON_DEMAND) ? { id: `./host-check.${extension}`, external: true } : null;
  return build({ index: 'src/index.ts' }, { format, plugins: [{ name: 'on-demand', resolveId }] });
}

const subpaths = ['threads', 'bridges', 'otel', 'testing'].map((name) => [name, `src/${name}/index.ts`]);

export default defineConfig([
  main('esm', 'mjs'),
  main('cjs', 'cjs'),
  build({ 'host-check': `src/${ON_DEMAND}` }, { dts: false }),
  build(Object.fromEntries(subpaths), {}),
  build({ cli: 'src/cli/bin.ts' }, { format: 'esm', dts: false, outputOptions: { chunkFileNames: 'cli/[name].mjs' } }),
]);
