import { currentScope } from '../invocation/scope.ts';
import type { Content } from '../pipeline/call.ts';
import { type Loose, peek, tagOf } from '../record/error.ts';
import { LEVELS, type Level, parseLevel } from '../record/level.ts';
import { forward } from './forward.ts';

/** What pino takes as a destination. */
export interface PinoDestination {
  write(line: string): void;
}

/** With this mark, pino sets `lastLevel` and `lastMsg` on the destination before each write (pino, docs/api.md). */
const WANTS_METADATA = Symbol.for('pino.metadata');
/** pino's own, unless the call gave them. */
const DROPPED_KEYS = ['level', 'time', 'pid', 'hostname'];
const IN_EXCEPTION = ['type', 'message', 'stack', 'aggregateErrors'];
/** What an axios error adds: the whole request and response. */
const AXIOS_KEYS = ['config', 'request', 'response'];

/**
 * A pino destination that puts pino's lines on the record's path, as the logger `pino`.
 *
 * @example
 * const logger = pino({ level: 'debug' }, pinoDestination());
 */
export function pinoDestination(): PinoDestination {
  const destination = {
    // `pino(destination)` takes its one argument for options unless it looks writable.
    writable: true,
    [WANTS_METADATA]: true,
    lastLevel: undefined as unknown,
    lastMsg: undefined as unknown,
    lastObj: undefined as unknown,
    write(line: string): void {
      const { lastLevel, lastMsg, lastObj } = destination;
      destination.lastLevel = destination.lastMsg = destination.lastObj = undefined;
      // The line rather than `lastObj`: pino's bindings, serializers and redaction have been applied to it.
      const parsed = parse(line);
      forward('pino', levelOf(lastLevel ?? parsed.level), currentScope(), () => contentOf(parsed, lastMsg, lastObj));
    },
  };
  return destination;
}

function parse(line: string): Loose {
  try {
    const parsed = JSON.parse(line);
    if (tagOf(parsed) === 'Object') return parsed;
  } catch {
    // Something else wrote to the destination. Its text is the message.
  }
  return { msg: String(line).trimEnd() };
}

function levelOf(level: unknown): Level {
  // pino counts 10 for trace up to 60 for fatal, and custom levels lie between.
  if (typeof level === 'number')
    return LEVELS[Math.min(Math.max(Math.floor(level / 10), 1), LEVELS.length) - 1] ?? 'INFO';
  return level === 'fatal' ? 'CRITICAL' : (parseLevel(level) ?? 'INFO');
}

function contentOf(fields: Loose, lastMsg: unknown, given: unknown): Content {
  for (const [key, value] of Object.entries(fields)) {
    const original = peek(given, key);
    if (DROPPED_KEYS.includes(key) && original === undefined) delete fields[key];
    // Parsing has rounded it.
    else if (typeof original === 'bigint' && typeof value === 'number') fields[key] = original;
  }
  // Both keys can be renamed in pino's options.
  const messageKey =
    'msg' in fields ? 'msg' : (Object.keys(fields).findLast((key) => fields[key] === lastMsg) ?? 'message');
  const errorKey = ['err', ...Object.keys(fields)].find((key) => isSerializedError(fields[key]));
  const message = fields[messageKey];
  delete fields[messageKey];

  const serialized = errorKey === undefined ? undefined : fields[errorKey];
  if (errorKey === undefined || !isSerializedError(serialized)) return { message, fields, caught: undefined };
  const omitted = serialized.isAxiosError ? [...IN_EXCEPTION, ...AXIOS_KEYS] : IN_EXCEPTION;
  const rest = Object.entries(serialized).filter(([key]) => !omitted.includes(key));
  fields[errorKey] = rest.length > 0 ? Object.fromEntries(rest) : undefined;
  return { message, fields, caught: { value: revive(serialized) } };
}

function isSerializedError(value: unknown): value is Loose {
  return typeof peek(value, 'message') === 'string' && typeof peek(value, 'stack') === 'string';
}

function revive(serialized: Loose): Error {
  const { type, name, message, stack, code, status, statusCode, cause, aggregateErrors } = serialized;
  const revived = (value: unknown): unknown => (isSerializedError(value) ? revive(value) : value);
  const errors = Array.isArray(aggregateErrors) ? aggregateErrors.map(revived) : undefined;
  const properties = { name: name ?? type, message, stack, code, status, statusCode, cause: revived(cause), errors };
  return Object.assign(new Error(), properties);
}
