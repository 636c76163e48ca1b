import { defineConfig, type UserConfig } from 'tsdown';

/** Each build keeps its chunks in a folder of its own, so that their names cannot collide. */
function build(folder: string, entry: Record<string, string>, more: UserConfig = {}): UserConfig {
  return {
    entry,
    format: ['esm', 'cjs'],
    target: 'node20',
    dts: true,
    hash: false,
    logLevel: 'warn',
    checks: { pluginTimings: false },
    outputOptions: (options) => ({
      ...options,
      chunkFileNames: (chunk) => {
        const { chunkFileNames: name = '[name].js' } = options;
        return `${folder}/${typeof name === 'string' ? name : name(chunk)}`;
      },
      // jest cannot run import() in CommonJS without a flag.
      dynamicImportInCjs: false,
    }),
    ...more,
  };
}

const subpaths = ['threads', 'bridges', 'otel', 'testing'].map((name) => [name, `src/${name}/index.ts`]);

export default defineConfig([
  // Built alone so that a cold start reads one file. The other entries meet it in the process-wide state.
  build('main', { index: 'src/index.ts' }),
  build('subpaths', Object.fromEntries(subpaths)),
  build('commands', { cli: 'src/cli/bin.ts' }, { format: 'esm', dts: false }),
]);
