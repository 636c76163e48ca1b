import { defineConfig, type UserConfig } from 'tsdown';

const library: UserConfig = {
  format: ['esm', 'cjs'],
  target: 'node20',
  dts: true,
  hash: false,
  logLevel: 'warn',
  // jest cannot run import() in CommonJS without a flag.
  outputOptions: { dynamicImportInCjs: false },
};

export default defineConfig([
  // Built alone so that a cold start reads one file. The other entries meet it in the process-wide state.
  { ...library, entry: { index: 'src/index.ts' } },
  { entry: { cli: 'src/cli/bin.ts' }, target: 'node20', dts: false, logLevel: 'warn' },
]);
