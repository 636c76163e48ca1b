import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['src/**/*.test.ts', 'test/**/*.test.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    unstubEnvs: true,
    restoreMocks: true,
    env: { LOG_LEVEL: '', LOG_FORMAT: '' },
    execArgv: ['--expose-gc'],
    coverage: {
      include: ['src/**/*.ts'],
      // These three files of the worker's do nearly all of their work in a process that really writes and really dies.
      exclude: ['**/fixtures/**', '**/page/browser/**', 'src/worker/{flight-file,masked-streams,shutdown}.ts'],
      reporter: ['text-summary'],
      reportsDirectory: '.cache/coverage',
      // Code that runs only in other threads and processes is tested there from dist/, which is not counted.
      thresholds: {
        statements: 94,
        branches: 90,
        functions: 95,
        lines: 95,
        'src/{invocation,logger,record,redact}/**': { branches: 92, lines: 97 },
        'src/worker/**': { branches: 84, lines: 91 },
      },
    },
  },
});
