import type { Story } from '../../analysis/invocation.ts';
import { isVariant } from '../../analysis/patterns.ts';
import { TOPICS } from '../../analysis/topics.ts';
import { chooses, hasRows, parseFilter, passesInvocation } from '../../filter.ts';

/** The tables whose rows lead to invocations, by their name in the address. */
export const LEADS = { error: TOPICS.errors, call: TOPICS.calls, statement: TOPICS.bytes };

/** All that the reader has chosen is in the address, so that it can be shared, and Back undoes it. */
export function selection(): URLSearchParams {
  return new URLSearchParams(location.hash.slice(1));
}

/** The address with these values changed. An empty value is removed. */
export function linkTo(changes: Record<string, string | string[]>, params = selection()): string {
  for (const [name, values] of Object.entries(changes)) {
    params.delete(name);
    for (const value of new Set([values].flat())) if (value !== '') params.append(name, value);
  }
  // A bare `#` would scroll to the top.
  return `#?${params}`;
}

/** The address with one more condition, and no invocation open. */
export function linkToWhere(condition: string): string {
  return linkTo({ where: [...selection().getAll('where'), condition], open: '' });
}

/** The stories that the selection chooses, as `view --group` would. It throws if a filter cannot be read. */
export function select(stories: readonly Story[], params: URLSearchParams): Story[] {
  const one = (name: string) => params.get(name)?.trim() || undefined;
  const many = (name: string) => (one(name) ? params.getAll(name) : undefined);
  const where = [...params.getAll('where'), ...params.getAll('outcome').map((outcome) => `outcome=${outcome}`)];
  const filter = parseFilter({
    ...{ level: one('level'), trace: one('trace'), since: one('since'), until: one('until') },
    ...{ function: many('function'), grep: many('search'), where: where.length > 0 ? where : undefined },
  });
  const leads = Object.entries(LEADS).filter(([name]) => params.has(name));
  return stories.filter(
    (story) =>
      passesInvocation(filter, story.invocation?.functionName ?? story.lines[0]?.record.function_name) &&
      hasRows(filter, story) &&
      chooses(filter, story) &&
      leads.every(([name, topic]) => topic.sightings(story).some(({ key }) => isVariant(key, params.get(name) ?? ''))),
  );
}
