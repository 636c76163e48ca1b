/** The levels, lowest first, as records spell them. */
export const LEVELS = ['TRACE', 'DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'] as const;

/** A level as records spell it. */
export type Level = (typeof LEVELS)[number];

type Spelling = Lowercase<Level> | 'warn' | 'information';

/** A level as options accept it. Case does not matter; `warn` is `warning` and `information` is `info`. */
export type LevelName = Spelling | Uppercase<Spelling> | Capitalize<Spelling>;

/** Each level's position in `LEVELS`. */
export const RANK = { TRACE: 0, DEBUG: 1, INFO: 2, WARNING: 3, ERROR: 4, CRITICAL: 5 } as const;

/** The rank of `LOG_LEVEL=silent`, which no record reaches. */
export const SILENT: number = LEVELS.length;

/** `RANK[level]`, for the write path: comparing is cheaper than looking up a key that varies. */
export function rankOf(level: Level): number {
  if (level === 'INFO') return RANK.INFO;
  if (level === 'ERROR') return RANK.ERROR;
  return level === 'DEBUG' ? RANK.DEBUG : RANK[level];
}

/** The level names, for error messages. */
export const VALID_LEVELS = 'trace, debug, info, warn, error, critical';

/** The level that `name` spells, or `undefined`. */
export function parseLevel(name: unknown): Level | undefined {
  if (typeof name !== 'string') return undefined;
  const upper = name.trim().toUpperCase();
  if (upper === 'WARN') return 'WARNING';
  if (upper === 'INFORMATION') return 'INFO';
  return LEVELS.find((level) => level === upper);
}
