/** The host's levels, lowest first. A level's index is its number, and equals the `RANK` of the record level. */
export const HOST_LEVELS = ['Trace', 'Debug', 'Information', 'Warning', 'Error', 'Critical', 'None'] as const;

/** A level as the host spells it. */
export type HostLevel = (typeof HOST_LEVELS)[number];

const INT32_LIMIT = 2 ** 31;
const OTHER_NAMES = new Map<string, HostLevel>([
  ['all', 'Trace'],
  ['silly', 'Trace'],
  ['verbose', 'Trace'],
  ['info', 'Information'],
  ['informational', 'Information'],
  ['warn', 'Warning'],
  ['warnings', 'Warning'],
  ['err', 'Error'],
  ['errors', 'Error'],
  ['fatal', 'Critical'],
  ['off', 'None'],
  ['silent', 'None'],
]);

/** The level with that number. Numbers below Trace let everything through, and numbers above None nothing. */
export function hostLevel(rank: number): HostLevel {
  return HOST_LEVELS[Math.max(rank, 0)] ?? 'None';
}

/** True if a log at `level` gets past a rule that asks for `minimum`. */
export function passes(level: HostLevel, minimum: HostLevel): boolean {
  return HOST_LEVELS.indexOf(level) >= HOST_LEVELS.indexOf(minimum);
}

/**
 * Reads a level as `Enum.TryParse` does (dotnet/runtime, LoggerFilterConfigureOptions.cs): a 32-bit integer, or
 * names in any case, whose numbers are combined bitwise when commas join them.
 */
export function parseHostLevel(text: string): HostLevel | undefined {
  // The usual spelling is answered without the regular expressions below, which a cold start would have to compile.
  const exact = HOST_LEVELS.find((level) => level === text);
  if (exact) return exact;
  // JavaScript trims a pasted byte order mark as white space, and .NET does not.
  if (text.includes('\ufeff')) return undefined;
  if (/^[+-]?\d+$/.test(text.trim())) {
    const rank = Number(text);
    return rank >= -INT32_LIMIT && rank < INT32_LIMIT ? hostLevel(rank) : undefined;
  }
  let combined = 0;
  for (const name of text.toLowerCase().split(',')) {
    const rank = HOST_LEVELS.findIndex((level) => level.toLowerCase() === name.trim());
    if (rank < 0) return undefined;
    combined |= rank;
  }
  return hostLevel(combined);
}

/** The level that a text which the host rejects stands for: another library's name, or a slip such as "Error.". */
export function meantLevel(text: string): HostLevel | undefined {
  const word = /^\W*(?:loglevel\.)?([a-z]+)\W*$/.exec(text.normalize('NFKC').toLowerCase())?.[1] ?? '';
  return OTHER_NAMES.get(word) ?? HOST_LEVELS.find((level) => level.toLowerCase() === word);
}
