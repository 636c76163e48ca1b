import { type Level, parseLevel, VALID_LEVELS } from '../record/level.ts';
import type { Format } from '../sink/sink.ts';

export const FORMATS: readonly Format[] = ['auto', 'json', 'color'];

/** What the `LOG_LEVEL` and `LOG_FORMAT` settings ask for. */
export interface Environment {
  readonly levels: ReadonlyMap<string, Level>;
  readonly format: Format | undefined;
  /** One sentence for each setting that was ignored. */
  readonly problems: readonly string[];
}

/** Reads the settings. A setting with any bad part is ignored whole. */
export function readEnvironment(root: string): Environment {
  const { LOG_LEVEL = '', LOG_FORMAT = '' } = process.env;
  const problems: string[] = [];

  const levels = new Map<string, Level>();
  for (const item of LOG_LEVEL.split(',')) {
    if (item.trim() === '') continue;
    const equals = item.lastIndexOf('=');
    const name = equals < 0 ? root : item.slice(0, equals).trim();
    const level = parseLevel(item.slice(equals + 1));
    if (!level || name === '') {
      problems.push(
        `The LOG_LEVEL setting "${LOG_LEVEL}" is ignored. Write a level (${VALID_LEVELS}), or a list such as info,orders=debug.`,
      );
      levels.clear();
      break;
    }
    levels.set(name, level);
  }

  const wanted = LOG_FORMAT.trim().toLowerCase();
  const format = FORMATS.find((name) => name === wanted);
  if (wanted !== '' && !format) {
    problems.push(`The LOG_FORMAT setting "${LOG_FORMAT}" is ignored. Valid formats: ${FORMATS.join(', ')}.`);
  }
  return { levels, format, problems };
}
