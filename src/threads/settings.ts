import { config, configure, type NameConfig } from '../logger/config.ts';
import { captureConsole } from '../logger/console.ts';
import type { Filter } from '../logger/filter.ts';
import { patternsOf, RedactionFilter } from '../logger/redaction-filter.ts';
import { isFirstComplaint, report } from '../logger/write.ts';
import type { Level } from '../record/level.ts';
import { DEFAULT_RULES, type RedactionRules, withPatterns } from '../redact/redactor.ts';
import { shared } from '../state.ts';

/** The main thread's settings, as far as a thread acts on them. */
interface Snapshot {
  readonly names: readonly { readonly name: string; readonly level?: Level; readonly added: RedactionRules }[];
  readonly rules: RedactionRules;
  readonly debugOnError: boolean;
  readonly console: boolean;
}

// Shared memory rather than messages: a pool is often made before `setupLogging` runs, and a busy thread reads no
// messages. Two Int32s come first: a count that is odd while the main thread writes, and the snapshot's length.
const HEADER_BYTES = 8;
const MAX_SNAPSHOT_BYTES = 1024 * 1024;

const state = shared('thread-settings', () => ({
  memory: undefined as SharedArrayBuffer | undefined,
  /** In a thread: what its own `setupLogging` call asked to hide. */
  ownRules: DEFAULT_RULES,
}));

/** On the main thread: memory that holds the current settings from now on. */
export function publishedSettings(): SharedArrayBuffer {
  if (!state.memory) {
    const memory = new SharedArrayBuffer(HEADER_BYTES + MAX_SNAPSHOT_BYTES);
    state.memory = memory;
    config.publish = () => publish(memory);
    publish(memory);
  }
  return state.memory;
}

function publish(memory: SharedArrayBuffer): void {
  const names = [...config.names].map(([name, { level, filters = [] }]) => ({
    name,
    level,
    added: withPatterns(DEFAULT_RULES, filters.flatMap(patternsOf)),
  }));
  const snapshot: Snapshot = {
    names,
    rules: config.rules,
    debugOnError: config.debugOnError,
    console: !!config.capture.console,
  };
  const bytes = Buffer.from(JSON.stringify(snapshot));
  if (bytes.length > MAX_SNAPSHOT_BYTES) {
    if (isFirstComplaint(memory))
      report('Too many logger names have their own level or filter: threads keep the earlier settings.');
    return;
  }
  const header = new Int32Array(memory, 0, 2);
  Atomics.add(header, 0, 1);
  new Uint8Array(memory, HEADER_BYTES).set(bytes);
  Atomics.store(header, 1, bytes.length);
  Atomics.add(header, 0, 1);
}

/** In a thread: takes up the main thread's settings, now and whenever they have changed. */
export function followSettings(memory: SharedArrayBuffer): void {
  const header = new Int32Array(memory, 0, 2);
  const inherited = new WeakSet<Filter>();
  let seen = 0;
  config.refresh = () => {
    for (let count = Atomics.load(header, 0); count !== seen; count = Atomics.load(header, 0)) {
      const bytes = Buffer.from(new Uint8Array(memory, HEADER_BYTES, Atomics.load(header, 1)));
      if (count % 2 === 1 || Atomics.load(header, 0) !== count) continue;
      seen = count;
      adopt(JSON.parse(bytes.toString()), inherited);
    }
  };
  config.refresh();
}

function adopt(snapshot: Snapshot, inherited: WeakSet<Filter>): void {
  const names = new Map<string, NameConfig>();
  for (const [name, { filters = [] }] of config.names)
    names.set(name, { filters: filters.filter((each) => !inherited.has(each)) });
  for (const { name, level, added } of snapshot.names) {
    const filters = [...(names.get(name)?.filters ?? [])];
    const patterns = [...added.names, ...added.expressions.map(({ source, flags }) => new RegExp(source, flags))];
    if (patterns.length > 0) {
      const filter = new RedactionFilter({ patterns });
      inherited.add(filter);
      filters.push(filter);
    }
    names.set(name, { level, filters });
  }
  configure({ names, rules: combine(snapshot.rules, state.ownRules), debugOnError: snapshot.debugOnError });
  if (snapshot.console) captureConsole();
}

/** In a thread: hides what these rules hide too. */
export function tightenRules(rules: RedactionRules): void {
  state.ownRules = combine(state.ownRules, rules);
  configure({ rules: combine(config.rules, rules) });
}

function combine(rules: RedactionRules, more: RedactionRules): RedactionRules {
  const isNew = ({ source, flags }: RedactionRules['expressions'][number]): boolean =>
    !rules.expressions.some((known) => known.source === source && known.flags === flags);
  return {
    ...rules,
    pii: rules.pii || more.pii,
    names: [...new Set([...rules.names, ...more.names])],
    expressions: [...rules.expressions, ...more.expressions.filter(isNew)],
  };
}
