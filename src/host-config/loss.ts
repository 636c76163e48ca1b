import { type Destination, functionCategory, resolve, type Verdict } from './destination.ts';
import { HOST_LEVELS, type HostLevel, passes } from './host-level.ts';
import { wildcardCount } from './rules.ts';

/** The levels from `lowest` up that `minimum` stops, as in "Debug and Information". */
export function lostLevels(lowest: HostLevel, minimum: HostLevel): string {
  return listed(HOST_LEVELS.filter((level) => passes(level, lowest) && !passes(level, minimum)));
}

/** Words as a list within a sentence. */
export function listed(words: readonly string[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} and ${words.at(-1)}` : words.join('');
}

/** True if the verdict's rule names another function, whose name only starts like this one's. */
export function caughtByPrefix({ rule }: Verdict, name: string): boolean {
  const named = /^function\.([^.*:]+)$/i.exec(rule?.category ?? '')?.[1];
  return named !== undefined && named.length < name.length;
}

/** True if a function's verdict rests on a wildcard being ignored, which was read in the SDK and never observed. */
export function restsOnWildcard(destination: Destination, name: string | undefined): boolean {
  if (destination.wildcards || !destination.provider) return false;
  const { rule } = resolve({ ...destination, wildcards: true }, functionCategory(name));
  return rule !== undefined && wildcardCount(rule) > 0;
}
