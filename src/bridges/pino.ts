import { currentScope } from '../invocation/scope.ts';
import type { Content } from '../logger/log-call.ts';
import { isError, isObject, type Loose, peek } from '../peek.ts';
import type { Encoder } from '../record/encoder.ts';
import { type Level, RANK } from '../record/level.ts';
import { MAX_DEPTH } from '../record/limits.ts';
import { factsAsFields, isSerializedError, revive, withoutRequest } from './foreign-error.ts';
import { forward } from './forward.ts';
import { dropProcessFacts, parseObject, take } from './json-line.ts';
import { hidesNothing, levelOf, pinoOption } from './pino-options.ts';

/** What pino takes as a destination. */
export interface PinoDestination {
  write(line: string): void;
}

/** What pino tells a destination about the call behind a line. */
interface PinoCall {
  readonly logger: unknown;
  /** The call's object, before pino's serializers and redaction. */
  readonly given: unknown;
  readonly level: Level;
}

/** With this mark, pino sets `lastLevel`, `lastObj` and `lastLogger` on the destination before each write (pino, docs/api.md). */
const WANTS_METADATA = Symbol.for('pino.metadata');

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
    lastObj: undefined as unknown,
    lastLogger: undefined as unknown,
    lastMsg: undefined as unknown,
    write(text: string): void {
      const { lastLevel, lastObj: given, lastLogger: logger } = destination;
      destination.lastLevel = destination.lastObj = destination.lastLogger = destination.lastMsg = undefined;
      // Something else may write to the destination. Its text is the message.
      const line = parseObject(`${text}`) ?? { msg: `${text}`.trimEnd() };
      const level = levelOf(logger, lastLevel ?? line.level);
      forward({ name: 'pino', level, scope: currentScope() }, (encoder) =>
        read(line, { logger, given, level }, encoder),
      );
    },
  };
  return destination;
}

/** The line counts, not the call: pino's serializers and redaction have been applied to it. */
function read(line: Loose, call: PinoCall, encoder: Encoder): Content {
  // With the option `nestedKey`, pino puts the call's own keys one level down.
  const nestedKey = `${pinoOption(call.logger, 'nestedKey')}`;
  // Parsed JSON has only such objects.
  const own = isObject(line[nestedKey]) ? (line[nestedKey] as Loose) : line;
  for (const key of ['level', 'time']) if (own !== line || peek(call.given, key) === undefined) delete line[key];

  const errorKey =
    ['err', ...Object.keys(own)].find((key) => isSerializedError(own[key])) ??
    (RANK[call.level] >= RANK.ERROR && isError(peek(call.given, 'error')) ? 'error' : undefined);
  restoreErrors(own, call, encoder);
  const error = errorKey === undefined ? undefined : own[errorKey];
  const facts = isError(error) ? factsAsFields(error, encoder) : undefined;
  if (facts) own[`${errorKey}`] = Object.keys(facts).length > 0 ? facts : undefined;

  dropProcessFacts(line);
  const messageKey = `${pinoOption(call.logger, 'messageKey') ?? ('msg' in line ? 'msg' : 'message')}`;
  const message = take(messageKey in line ? line : own, messageKey);
  if (own !== line && Object.values(own).every((value) => value === undefined)) delete line[nestedKey];
  return { message, fields: line, caught: facts && { value: error } };
}

/** Makes errors of what pino wrote for them, so that they have their facts and no request is written with them. */
function restoreErrors(own: Loose, { logger, given }: PinoCall, encoder: Encoder): void {
  /** `path` holds the keys that lead to `parsed`, which is what pino wrote for `source`. */
  const restore = (parsed: Loose, source: unknown, path: readonly string[]): void => {
    for (const [key, value] of Object.entries(parsed)) {
      if (path.length > 0 && !isObject(value)) continue;
      const original = peek(source, key);
      if (isError(original) && hidesNothing(logger, path[0] ?? key)) {
        // pino leaves out an error's response and the facts of its causes, and under most keys its message and stack too.
        parsed[key] = original;
      } else if (isSerializedError(value) && (path.length === 0 || isError(original))) {
        parsed[key] = revive(value);
      } else if (isError(original)) {
        if (isObject(value) && !Array.isArray(value)) parsed[key] = withoutRequest(value, encoder);
      } else if (isObject(value) && isObject(original) && path.length < MAX_DEPTH) {
        // A `toJSON` may have hidden something on purpose.
        if (!peek(original, 'toJSON')) restore(value as Loose, original, [...path, key]);
      }
    }
  };
  restore(own, given, []);
}
