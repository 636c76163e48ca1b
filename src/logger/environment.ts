import type { Format } from '../output/sink.ts';
import { parseLevel, RANK, SILENT, VALID_LEVELS } from '../record/level.ts';

/** The logger name at the top of the hierarchy. */
export const ROOT = 'root';

export const FORMATS: readonly Format[] = ['auto', 'json', 'lean', 'color'];

const FUNCTION_PREFIX = /^function\s*:\s*/i;

/** What the `LOG_LEVEL` and `LOG_FORMAT` settings ask for. */
export interface Environment {
  /** By logger name. */
  readonly ranks: ReadonlyMap<string, number>;
  /** By function name in lower case, since Azure ignores the case of those. */
  readonly functionRanks: ReadonlyMap<string, number>;
  readonly format: Format | undefined;
  /** One sentence for each setting that was ignored. */
  readonly problems: readonly string[];
}

/** Reads the settings. A setting with any bad part is ignored whole. */
export function readEnvironment(): Environment {
  const { LOG_LEVEL = '', LOG_FORMAT = '' } = process.env;
  const problems: string[] = [];

  const levels = parseLevels(LOG_LEVEL);
  if (!levels) {
    problems.push(
      `The LOG_LEVEL setting "${LOG_LEVEL}" is ignored. Write a level (${VALID_LEVELS}, silent), or a list such as info,orders=debug,function:checkout=trace.`,
    );
  }

  const wanted = LOG_FORMAT.trim().toLowerCase();
  const format = FORMATS.find((name) => name === wanted);
  if (wanted !== '' && !format) {
    problems.push(`The LOG_FORMAT setting "${LOG_FORMAT}" is ignored. Valid formats: ${FORMATS.join(', ')}.`);
  }
  return { ranks: new Map(), functionRanks: new Map(), ...levels, format, problems };
}

function parseLevels(setting: string): Pick<Environment, 'ranks' | 'functionRanks'> | undefined {
  const ranks = new Map<string, number>();
  const functionRanks = new Map<string, number>();
  for (const item of setting.split(',')) {
    if (item.trim() === '') continue;
    const equals = item.lastIndexOf('=');
    const target = equals < 0 ? ROOT : item.slice(0, equals).trim();
    const name = target.replace(FUNCTION_PREFIX, '');
    const rank = parseRank(item.slice(equals + 1));
    if (rank === undefined || name === '') return undefined;
    if (name === target) ranks.set(name, rank);
    else functionRanks.set(name.toLowerCase(), rank);
  }
  return { ranks, functionRanks };
}

function parseRank(word: string): number | undefined {
  if (word.trim().toLowerCase() === 'silent') return SILENT;
  const level = parseLevel(word);
  return level && RANK[level];
}
