import {
  type ContextLogger,
  isModelV3,
  type KnownContext,
  UNCAPTURED,
  uncapturedMethods,
} from '../invocation/azure-context.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { scopeFor } from '../invocation/scope.ts';
import { isSinkWork } from '../output/echo.ts';
import type { Level } from '../record/level.ts';
import { logPrinted } from './printed.ts';

const V4_METHODS = [
  ['log', 'INFO'],
  ['trace', 'TRACE'],
  ['debug', 'DEBUG'],
  ['info', 'INFO'],
  ['warn', 'WARNING'],
  ['error', 'ERROR'],
] as const;
const V3_METHODS = [
  ['verbose', 'DEBUG'],
  ['info', 'INFO'],
  ['warn', 'WARNING'],
  ['error', 'ERROR'],
] as const;

type Method = (...args: unknown[]) => void;

/** Brings this one context's `log` methods onto the record's path. Its class is left alone. */
export function captureContextLog(context: KnownContext, invocation: Invocation): void {
  const kept = uncapturedMethods(context);
  const originals = kept === context ? ownMethods(context) : kept;
  Reflect.defineProperty(context, UNCAPTURED, { value: originals });

  const method =
    (level: Level, original: unknown): Method =>
    (...args) => {
      // A sink that writes through the context is writing a finished record.
      if (isSinkWork() && typeof original === 'function') original(...args);
      else logPrinted({ name: 'context', level, scope: scopeFor(invocation), byDefault: 'write' }, args);
    };
  const replace = (name: string, value: Method): boolean =>
    Reflect.defineProperty(context, name, { value, writable: true, configurable: true });

  if (isModelV3(originals)) {
    const methods = V3_METHODS.map(([name, level]) => [name, method(level, originals.log?.[name])]);
    replace('log', Object.assign(method('INFO', originals.log), Object.fromEntries(methods)));
  } else {
    for (const [name, level] of V4_METHODS) replace(name, method(level, originals[name]));
  }
}

function ownMethods(context: ContextLogger): ContextLogger {
  if (isModelV3(context)) return { log: context.log };
  const methods: ContextLogger = {};
  for (const [name] of V4_METHODS) methods[name] = context[name]?.bind(context);
  return methods;
}
