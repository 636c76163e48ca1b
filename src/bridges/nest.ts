import { currentScope } from '../invocation/scope.ts';
import { readArguments } from '../logger/arguments.ts';
import type { Content } from '../logger/log-call.ts';
import { isError, isObject, peek, tagOf } from '../peek.ts';
import type { Encoder } from '../record/encoder.ts';
import { type Level, RANK } from '../record/level.ts';
import { errorFromStack, isStack } from './foreign-error.ts';
import { forward } from './forward.ts';

/** Nest's `LoggerService`. */
export interface NestLogger {
  verbose(message: unknown, ...rest: unknown[]): void;
  debug(message: unknown, ...rest: unknown[]): void;
  log(message: unknown, ...rest: unknown[]): void;
  warn(message: unknown, ...rest: unknown[]): void;
  error(message: unknown, ...rest: unknown[]): void;
  fatal(message: unknown, ...rest: unknown[]): void;
}

/** Nest adds a logger's context, usually the name of a class, as the last argument. */
const CONTEXT = /^[\p{L}_$][\p{L}\p{N}_$ .:/-]{0,127}$/u;

/**
 * A logger for NestJS. Nest's own lines and those of every `new Logger(context)` become records, as the logger
 * `nest.<context>`.
 *
 * @example
 * const app = await NestFactory.create(AppModule, { logger: nestLogger() });
 */
export function nestLogger(): NestLogger {
  return {
    verbose: method('TRACE'),
    debug: method('DEBUG'),
    log: method('INFO'),
    warn: method('WARNING'),
    error: method('ERROR'),
    fatal: method('CRITICAL'),
  };
}

function method(level: Level): (...args: unknown[]) => void {
  return (...args) => {
    const last = args.at(-1);
    const hasContext = args.length > 1 && typeof last === 'string' && CONTEXT.test(last);
    const given = hasContext ? args.slice(0, -1) : args;
    const name = hasContext ? `nest.${last}` : 'nest';
    forward({ name, level, scope: currentScope() }, (encoder) => contentOf(given, level, encoder));
  };
}

function contentOf([first, ...others]: readonly unknown[], level: Level, encoder: Encoder): Content {
  // Nest's convention is `error(message, error.stack)`, and the message may be the error itself.
  const error = [first, ...others].find(isError);
  const rest = others.flatMap((value) => {
    if (!isStack(value)) return [value];
    if (!error) return [errorFromStack(value)];
    return value === error.stack ? [] : [value];
  });
  const reading = { isFailure: RANK[level] >= RANK.ERROR, takesCaught: false };
  return readArguments([...splitMessage(first, rest), ...rest], reading, encoder);
}

/** Nest takes an object in place of the message. Its keys are fields, and its `message` or `msg` is the message. */
function splitMessage(first: unknown, rest: readonly unknown[]): unknown[] {
  if (!isObject(first) || isError(first) || tagOf(first) !== 'Object' || typeof rest[0] === 'string') return [first];
  const key = ['message', 'msg'].find((each) => typeof peek(first, each) === 'string');
  if (key === undefined) return ['', first];
  const fields = Object.keys(first).flatMap((name) => (name === key ? [] : [[name, peek(first, name)]]));
  return [peek(first, key), Object.fromEntries(fields)];
}
