import { activeInvocation } from '../context/scope.ts';
import { shared } from '../state.ts';
import { isSinkWork } from './guard.ts';
import { submitAs } from './path.ts';
import { readArguments } from './printf.ts';
import { onReset } from './shutdown.ts';

/** The name that captured console output is logged under. */
export const CONSOLE_LOGGER = 'console';

// `table`, `count`, `group`, `time` and `assert` print through `log` and `warn`.
const LEVELS = {
  log: 'INFO',
  info: 'INFO',
  dir: 'INFO',
  debug: 'DEBUG',
  trace: 'TRACE',
  warn: 'WARNING',
  error: 'ERROR',
} as const;
/** The host reads these lines itself (azure-functions-host, WorkerProcess.cs). */
const FOR_THE_HOST = /^(?:LanguageWorkerConsoleLog|azfuncjsonlog:)/;

const state = shared('console', () => ({ captured: false }));

/** Brings `console.*` onto the record's path, once. */
export function captureConsole(): void {
  if (state.captured) return;
  state.captured = true;
  let active = true;
  for (const [name, level] of Object.entries(LEVELS)) {
    const original: (...args: unknown[]) => void = Reflect.get(console, name);
    const replacement = (...args: unknown[]): void => {
      if (!active || isSinkWork() || (typeof args[0] === 'string' && FOR_THE_HOST.test(args[0]))) {
        original.apply(console, args);
        return;
      }
      const shown = name === 'dir' ? args.slice(0, 1) : args;
      submitAs(CONSOLE_LOGGER, level, activeInvocation(), () => readArguments(CONSOLE_LOGGER, shown));
    };
    Reflect.set(console, name, replacement);
    onReset(() => {
      // Whoever has wrapped ours since keeps their wrapper, and ours now passes everything through.
      if (Reflect.get(console, name) === replacement) Reflect.set(console, name, original);
      active = false;
      state.captured = false;
    });
  }
}
