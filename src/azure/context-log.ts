import { type ContextLogger, isModelV3, type KnownContext } from '../context/azure-context.ts';
import type { Invocation } from '../context/invocation.ts';
import { guard } from '../logger/guard.ts';
import { submitAs } from '../logger/path.ts';
import { readArguments } from '../logger/printf.ts';
import type { Level } from '../record/level.ts';

const LOGGER = 'context';
const V4_LEVELS = {
  log: 'INFO',
  trace: 'TRACE',
  debug: 'DEBUG',
  info: 'INFO',
  warn: 'WARNING',
  error: 'ERROR',
} as const;
const V3_LEVELS = { verbose: 'DEBUG', info: 'INFO', warn: 'WARNING', error: 'ERROR' } as const;

type Method = (...args: unknown[]) => void;

/** Each context's own methods, which stay the host sink's way out. */
const ORIGINALS = Symbol.for('azure-functions-logging.context-log');

/** Brings this one context's `log` methods onto the record's path. Its class is left alone. */
export function captureContextLog(
  invocation: Invocation,
  context: KnownContext & { [ORIGINALS]?: ContextLogger },
): void {
  const originals = context[ORIGINALS] ?? ownMethods(context);
  invocation.output = originals;

  const method =
    (level: Level, original: unknown): Method =>
    (...args) => {
      // A sink that writes through the context is writing a finished record.
      if (guard.writing && typeof original === 'function') original(...args);
      else submitAs(LOGGER, level, invocation, () => readArguments(LOGGER, args));
    };
  const methods = (levels: Record<string, Level>, from: object): Record<string, Method> =>
    Object.fromEntries(Object.entries(levels).map(([name, level]) => [name, method(level, Reflect.get(from, name))]));

  const replacements = isModelV3(originals)
    ? { log: Object.assign(method('INFO', originals.log), methods(V3_LEVELS, originals.log ?? {})) }
    : methods(V4_LEVELS, originals);
  Reflect.defineProperty(context, ORIGINALS, { value: originals });
  for (const [name, value] of Object.entries(replacements)) {
    Reflect.defineProperty(context, name, { value, writable: true, configurable: true });
  }
}

function ownMethods(context: ContextLogger): ContextLogger {
  if (isModelV3(context)) return { log: context.log };
  const { log, trace, debug, info, warn, error } = context;
  const entries = Object.entries({ log, trace, debug, info, warn, error });
  return Object.fromEntries(entries.map(([name, method]) => [name, method?.bind(context)]));
}
