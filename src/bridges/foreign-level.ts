import { type Level, parseLevel } from '../record/level.ts';

/** The names of pino's, winston's and syslog's levels that are not ours too. */
const LEVELS = new Map<unknown, Level>([
  ['silly', 'TRACE'],
  ['verbose', 'DEBUG'],
  ['notice', 'INFO'],
  ['emerg', 'CRITICAL'],
  ['alert', 'CRITICAL'],
  ['crit', 'CRITICAL'],
  ['fatal', 'CRITICAL'],
]);

/** Our level for another logger's level name, or `undefined` for a name that the app made up. */
export function levelNamed(name: unknown): Level | undefined {
  return LEVELS.get(name) ?? parseLevel(name);
}
