import { currentScope } from '../invocation/scope.ts';
import { settingsFor } from '../logger/settings.ts';
import { isSinkWork } from '../output/echo.ts';
import { isFirstComplaint, report } from '../output/warnings.ts';
import { isObject } from '../peek.ts';
import { startWalk } from '../record/encoder.ts';
import { fromJson } from '../record/json.ts';
import type { Level } from '../record/level.ts';
import { LINE_OPENING } from '../record/line.ts';
import { valueAsText } from '../record/value.ts';
import { MASK } from '../redact/span.ts';
import { shared, undoSteps } from '../shared.ts';
import { forward } from './forward.ts';
import { readPrintf } from './printf.ts';

/** The name that captured console output is logged under. */
export const CONSOLE_LOGGER = 'console';

// `table`, `count`, `group`, `time` and `assert` print through `log` and `warn`.
const LEVELS = {
  log: 'INFO',
  info: 'INFO',
  dir: 'INFO',
  dirxml: 'INFO',
  debug: 'DEBUG',
  trace: 'TRACE',
  warn: 'WARNING',
  error: 'ERROR',
} as const;
/** The host reads these lines itself (azure-functions-host, WorkerProcess.cs). */
const FOR_THE_HOST = /^(?:LanguageWorkerConsoleLog|azfuncjsonlog:)/;
/** Node prints its own warnings, such as a `DeprecationWarning`, with `console.error` and this prefix. */
const NODE_WARNING = /^\(node:\d+\) /;

const capture = shared('consoleCapture', () => ({ isOn: false }));

type Method = (...args: unknown[]) => void;

/** Brings `console.*` onto the record's path, once. */
export function captureConsole(): void {
  if (capture.isOn) return;
  capture.isOn = true;
  undoSteps.push(() => {
    capture.isOn = false;
  });
  const refused = Object.entries(LEVELS).filter(([name, level]) => !captureMethod(name, level));
  replaceMethod('table', ([data, ...rest], original) => original(maskTable(data), ...rest));
  if (refused.length > 0 && isFirstComplaint(console)) {
    report(
      'The console cannot be captured, because it is frozen, as by --frozen-intrinsics. Its lines are neither structured nor masked. Log through getLogger(), or leave the console unfrozen.',
    );
  }
}

/** Returns whether the console allowed it. */
function captureMethod(name: string, level: Level): boolean {
  return replaceMethod(name, (args, original) => {
    const text = typeof args[0] === 'string' ? args[0] : '';
    if (FOR_THE_HOST.test(text)) return original(...args);
    const shown = name === 'dir' ? args.slice(0, 1) : args;
    const meant = level === 'ERROR' && NODE_WARNING.test(text) ? 'WARNING' : level;
    forward(CONSOLE_LOGGER, meant, currentScope(), () => readPrintf(CONSOLE_LOGGER, shown));
  });
}

/** A table prints its keys far from their values, where redaction cannot pair them. So its data is masked beforehand. */
function maskTable(data: unknown): unknown {
  if (!isObject(data)) return data;
  const walk = startWalk(settingsFor(CONSOLE_LOGGER).encoder);
  const json = valueAsText(walk, data);
  return json.includes(MASK) || walk.truncated ? (fromJson(json) ?? json) : data;
}

/** A sink may print its own trouble, such as a URL with a key. A record that it prints is masked already. */
function maskSinkOutput(args: unknown[]): unknown[] {
  const text = process.getBuiltinModule('node:util').format(...args);
  if (text.startsWith(LINE_OPENING) && args.length === 1) return args;
  const masked = settingsFor(CONSOLE_LOGGER).encoder.redactor.text(text);
  return masked === text ? args : [masked];
}

/** Gives the method's calls to `handle`, except for those that a sink makes. Returns whether the console allowed it. */
function replaceMethod(name: string, handle: (args: unknown[], original: Method) => void): boolean {
  const original: Method = Reflect.get(console, name);
  const callOriginal: Method = (...args) => original.apply(console, args);
  let active = true;
  const replacement: Method = (...args) => {
    if (!active) callOriginal(...args);
    else if (isSinkWork()) callOriginal(...maskSinkOutput(args));
    else handle(args, callOriginal);
  };
  try {
    Reflect.set(console, name, replacement);
  } catch {
    // Under --frozen-intrinsics, a setter throws.
  }
  undoSteps.push(() => {
    // Whoever has wrapped ours since keeps their wrapper, and ours now passes everything through.
    if (Reflect.get(console, name) === replacement) Reflect.set(console, name, original);
    active = false;
  });
  return Reflect.get(console, name) === replacement;
}
