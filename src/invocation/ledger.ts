// One invocation's calls: those of `log.time`, and its outgoing HTTP calls.
import { millisecondsSince } from './clock.ts';

/** Open calls that one invocation remembers. Any more are listed only once they have finished. */
const MAX_OPEN = 1000;
/** When this many have finished, they are folded into a fifth as many. */
const MAX_FINISHED = 500;
const MAX_LISTED = 20;
/** Open calls that one record lists. The oldest are the likeliest to be stuck. */
const MAX_LISTED_OPEN = 10;
/** This many failed calls, and as many of the slowest, are never folded. */
const SINGLED_OUT = 5;

/** A call that has started. Most are never shown, so its name and its fields are made only on demand. */
export interface Call {
  startedAt: number;
  readonly name: () => string;
  readonly fields: () => object | undefined;
  /** Ends the call if its answer has come, and either nobody is reading that or nobody will ask again. */
  readonly settle?: (isLastChance: boolean) => void;
}

/** One finished call, or `count` like ones with the start of the first and the sum of their durations. */
interface Finished {
  name: string | (() => string);
  readonly status: number | undefined;
  readonly error: string | undefined;
  start_ms: number;
  duration_ms: number;
  count: number;
}

export class Ledger {
  readonly open = new Set<Call>();
  #finished: Finished[] = [];

  start(call: Call): void {
    if (this.open.size < MAX_OPEN) this.open.add(call);
  }

  finish(call: Call, result: Omit<Finished, 'name' | 'count'>): void {
    this.open.delete(call);
    const { status, error, start_ms, duration_ms } = result;
    this.#finished.push({ name: call.name, status, error, start_ms, duration_ms, count: 1 });
    if (this.#finished.length >= MAX_FINISHED) this.#finished = fold(this.#finished, MAX_FINISHED / 5);
  }

  settle(isLastChance: boolean): void {
    for (const call of this.open) call.settle?.(isLastChance);
  }

  /** The value of the field `calls`. */
  list(): object[] | undefined {
    const listed = fold(this.#finished, MAX_LISTED).sort((a, b) => a.start_ms - b.start_ms);
    if (listed.length === 0) return undefined;
    return listed.map((call) => ({
      name: nameOf(call),
      ...(call.status !== undefined && { status: call.status }),
      ...(call.error !== undefined && { error: call.error }),
      start_ms: round(call.start_ms),
      duration_ms: round(call.duration_ms),
      ...(call.count > 1 && { count: call.count }),
    }));
  }

  /** The fields that list the open calls. */
  waitingFor(): Record<string, unknown> {
    this.settle(false);
    const { size } = this.open;
    const listed = [...this.open].slice(0, MAX_LISTED_OPEN).map(({ name, startedAt, fields }) => ({
      message: name(),
      duration_ms: millisecondsSince(startedAt),
      fields: fields(),
    }));
    return {
      waiting_for: size > 0 ? listed : undefined,
      waiting_for_more: size > MAX_LISTED_OPEN ? size - MAX_LISTED_OPEN : undefined,
    };
  }
}

const round = (milliseconds: number): number => Math.round(milliseconds * 100) / 100;
const hasFailed = ({ status = 0, error }: Finished): boolean => error !== undefined || status >= 400;
const slowestFirst = (a: Finished, b: Finished): number => b.duration_ms - a.duration_ms;

function nameOf(call: Finished): string {
  if (typeof call.name !== 'string') call.name = call.name();
  return call.name;
}

/** At most `limit` items that still account for every call. */
function fold(calls: readonly Finished[], limit: number): Finished[] {
  if (calls.length <= limit) return [...calls];
  const singles = calls.filter(({ count }) => count === 1);
  const firstFailed = singles.filter(hasFailed).slice(0, SINGLED_OUT);
  const apart = new Set([...firstFailed, ...singles.sort(slowestFirst).slice(0, SINGLED_OUT)]);
  const groups = mergeAlike(calls.filter((call) => !apart.has(call)));
  if (apart.size + groups.length <= limit) return [...apart, ...groups];

  groups.sort((a, b) => Number(hasFailed(b)) - Number(hasFailed(a)) || slowestFirst(a, b));
  // Two places are left, so that failures are not counted among the successes.
  const others = groups.splice(limit - apart.size - 2).map((call) => ({
    ...call,
    name: 'other calls',
    status: undefined,
    error: hasFailed(call) ? 'failed' : undefined,
  }));
  return [...apart, ...mergeAlike([...groups, ...others])];
}

function mergeAlike(calls: readonly Finished[]): Finished[] {
  const groups = new Map<string, Finished>();
  for (const call of calls) {
    const key = `${call.status} ${call.error} ${nameOf(call)}`;
    const group = groups.get(key);
    if (group) {
      group.start_ms = Math.min(group.start_ms, call.start_ms);
      group.duration_ms += call.duration_ms;
      group.count += call.count;
    } else groups.set(key, { ...call });
  }
  return [...groups.values()];
}
