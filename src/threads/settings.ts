import { captureConsole } from '../bridges/console.ts';
import { config, configure, type NameConfig } from '../logger/config.ts';
import { type Filter, patternsOf } from '../logger/filter.ts';
import type { CheckedOptions } from '../logger/options.ts';
import { RedactionFilter } from '../logger/redaction-filter.ts';
import { isFirstComplaint, report } from '../output/warnings.ts';
import { DEFAULT_RULES, type RedactionRules, withPatterns } from '../redact/redactor.ts';
import { maskStreams, streams } from '../worker/masked-streams.ts';
import { thread } from './references.ts';

/** The main thread's settings, as far as a thread acts on them. */
interface Snapshot {
  readonly names: readonly { readonly name: string; readonly rank?: number; readonly added: RedactionRules }[];
  readonly rules: RedactionRules;
  readonly secrets: readonly string[];
  readonly debugOnError: boolean;
  readonly sourceMaps: boolean;
  readonly hasInvocationLevels: boolean;
  readonly console: boolean;
  readonly masksStreams: boolean;
}

// The settings travel in shared memory, not in messages: a pool is often made before `setupLogging` runs, and a busy
// thread reads no messages. The memory starts with two Int32s. The first is a counter that is odd while the main thread
// is writing, and the second is the length of the snapshot that follows.
const HEADER_BYTES = 8;
const MAX_SNAPSHOT_BYTES = 1024 * 1024;

export function createSettingsMemory(): SharedArrayBuffer {
  return new SharedArrayBuffer(HEADER_BYTES + MAX_SNAPSHOT_BYTES);
}

/** On the main thread: writes the current settings into that memory. */
export function publishSettings(memory: SharedArrayBuffer): void {
  const names = [...config.names].map(([name, { rank, filters = [] }]) => ({
    name,
    rank,
    added: withPatterns(DEFAULT_RULES, filters.flatMap(patternsOf)),
  }));
  const snapshot: Snapshot = {
    names,
    rules: config.rules,
    secrets: config.secrets.list(),
    debugOnError: config.debugOnError,
    sourceMaps: config.sourceMaps,
    hasInvocationLevels: config.hasInvocationLevels,
    console: !!config.capture.console,
    masksStreams: streams.outputs !== undefined,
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

/** In a thread: returns a function that takes up the main thread's settings if they have changed. */
export function watchSettings(memory: SharedArrayBuffer): () => void {
  const header = new Int32Array(memory, 0, 2);
  const inherited = new WeakSet<Filter>();
  let seen = 0;
  return () => {
    for (let count = Atomics.load(header, 0); count !== seen; count = Atomics.load(header, 0)) {
      const bytes = Buffer.from(new Uint8Array(memory, HEADER_BYTES, Atomics.load(header, 1)));
      if (count % 2 === 1 || Atomics.load(header, 0) !== count) continue;
      seen = count;
      adopt(JSON.parse(bytes.toString()), inherited);
    }
  };
}

function adopt(snapshot: Snapshot, inherited: WeakSet<Filter>): void {
  const names = new Map<string, NameConfig>();
  for (const [name, { filters = [] }] of config.names)
    names.set(name, { filters: filters.filter((each) => !inherited.has(each)) });
  for (const { name, rank, added } of snapshot.names) {
    const filters = [...(names.get(name)?.filters ?? [])];
    const patterns = [...added.names, ...added.expressions.map(({ source, flags }) => new RegExp(source, flags))];
    if (patterns.length > 0) {
      const filter = new RedactionFilter({ patterns });
      inherited.add(filter);
      filters.push(filter);
    }
    names.set(name, { rank, filters });
  }
  config.secrets.inherit(snapshot.secrets);
  configure({
    names,
    rules: combine(snapshot.rules, config.threadRules),
    debugOnError: snapshot.debugOnError,
    sourceMaps: snapshot.sourceMaps,
    hasInvocationLevels: snapshot.hasInvocationLevels || config.hasInvocationLevels,
  });
  if (snapshot.masksStreams) maskStreams([], false);
  if (snapshot.console) captureConsole(thread.isUnread);
}

/**
 * A module that both threads load calls `setupLogging` in both, and the main thread's call rules. In a worker thread,
 * this adds the call's redaction rules to those, and returns true.
 */
export function setUpThread({ learnsSettings, process: { rules, capture } }: CheckedOptions): boolean {
  if (thread.isMain) return false;
  configure({ rules: combine(config.rules, rules), threadRules: combine(config.threadRules, rules) });
  if (learnsSettings) config.secrets.watchSettings(rules);
  if (capture.console) captureConsole(thread.isUnread);
  return true;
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
