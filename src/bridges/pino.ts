import { currentScope } from '../invocation/scope.ts';
import { type Loose, tagOf } from '../peek.ts';
import { RANK } from '../record/level.ts';
import { forward } from './forward.ts';
import { readLine } from './pino-line.ts';
import { levelOf } from './pino-options.ts';

/** What pino takes as a destination. */
export interface PinoDestination {
  write(line: string): void;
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
    write(line: string): void {
      const { lastLevel, lastObj: given, lastLogger: logger } = destination;
      destination.lastLevel = destination.lastObj = destination.lastLogger = destination.lastMsg = undefined;
      const parsed = parse(line);
      const level = levelOf(logger, lastLevel ?? parsed.level);
      const call = { logger, given, isFailure: RANK[level] >= RANK.ERROR };
      forward('pino', level, currentScope(), (encoder) => readLine(parsed, call, encoder));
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
