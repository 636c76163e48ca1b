import { credentialsIn, secretsInSettings } from './app-settings.ts';
import { copyText } from './copy.ts';
import { decodings, formsOf } from './escapes.ts';
import { KnownValues } from './known-values.ts';
import type { Known, RedactionRules } from './redactor.ts';
import type { Span } from './span.ts';

/** A shorter value could well be an ordinary word or number that the logs need. */
const SHORTEST_LEARNED = 8;
/** `add` keeps this many values and characters, so that they fit in the memory that passes them to worker threads. */
export const MAX_ADDED = 256;
const MAX_ADDED_CHARS = 256 * 1024;
/** The first values that an app adds are its long-lived ones, so a stream of short-lived tokens does not push them out. */
const ALWAYS_KEPT = MAX_ADDED / 2;

// Node has no event for a change to `process.env`, and counting its names takes 20 µs, the time of ten records. So
// they are counted before every record only as long as a stock of looks lasts, which covers an app's start and all of a
// quiet app's life. The values take four times as long, so they are read when the count changes, or once in a while.
const MAX_LOOKS = 128;
const MS_TO_EARN_A_LOOK = 50;
const MS_BETWEEN_READS = 1000;

/** Comparing this much text with the raw settings costs about as much as learning them. */
const MAX_COMPARED = 4096;

const isLongEnough = (text: string): boolean => text.length >= SHORTEST_LEARNED;

/**
 * The values that are masked wherever they appear: what the app has added, and the secrets in its settings. Inspecting
 * this object shows none of them. Several installed copies of the library share one, so they use only its methods.
 */
export class Secrets implements Known {
  /** Rises whenever text that was clean before may now hold a known value. */
  version = 0;
  readonly #changed: () => void;
  #added: string[] = [];
  #inherited: readonly string[] = [];
  /** The rules that say which settings are secret, or `undefined` if none are to be learned. */
  #rules: RedactionRules | undefined;
  readonly #settings = new Map<string, string>();
  #settingCount = -1;
  /** The settings that have not been learned yet, and their values in every form as one text. */
  readonly #unlearned = new Map<string, string>();
  #unlearnedText: string | undefined;
  #compared = 0;
  readonly #learned = new Set<string>();
  /** `null` if there are no values, and `undefined` until it is next needed. */
  #index: KnownValues | null | undefined;
  #looksSpentUntil = 0;
  #lastRead = 0;

  /** `changed` is called each time that `version` rises. */
  constructor(changed: () => void = () => {}) {
    this.#changed = changed;
  }

  /** Adds a value, and the credentials inside it. Returns false if earlier values had to be dropped to make room. */
  add(value: string): boolean {
    if (this.#added.includes(value)) return true;
    const inside = credentialsIn(value).filter(isLongEnough);
    const added = [...new Set([...this.#added, ...[...inside, value].map(copyText)])];
    const { length } = added;
    let chars = added.reduce((sum, each) => sum + each.length, 0);
    while (added.length > MAX_ADDED || chars > MAX_ADDED_CHARS) {
      // Drop the oldest value after those that are always kept. The newest value is dropped only when no other is left.
      chars -= added.splice(Math.max(0, Math.min(ALWAYS_KEPT, added.length - 2)), 1)[0]?.length ?? 0;
    }
    this.#added = added;
    this.#change();
    return added.length === length;
  }

  /** From now on the secrets in `process.env` are known too. Nothing is read or learned until some text calls for it. */
  watchSettings(rules: RedactionRules | undefined): void {
    this.#rules = rules;
    this.#settings.clear();
    this.#settingCount = -1;
    this.#unlearned.clear();
    this.#learned.clear();
    this.#looksSpentUntil = 0;
    this.#change();
  }

  /** Every value, for `inherit` in a worker thread. It learns the settings. */
  list(): string[] {
    this.refresh();
    this.#learn([...this.#unlearned.keys()]);
    return this.#all();
  }

  /** In a worker thread: takes the main thread's values, in place of those that it had before. */
  inherit(values: readonly string[]): void {
    if (values.join() === this.#inherited.join()) return;
    this.#inherited = values;
    this.#change();
  }

  /** Forgets every value, and stops watching the settings. */
  clear(): void {
    this.#added = [];
    this.#inherited = [];
    this.#compared = 0;
    this.watchSettings(undefined);
  }

  /** Notices settings that were added or changed, as by dotenv. Redactors call it before each record or text. */
  refresh(now = Date.now()): void {
    if (!this.#rules) return;
    const spentUntil = Math.max(this.#looksSpentUntil, now - MAX_LOOKS * MS_TO_EARN_A_LOOK) + MS_TO_EARN_A_LOOK;
    // If it lies further ahead than that, the clock was set back.
    if (spentUntil > now && spentUntil <= now + MS_TO_EARN_A_LOOK) return;
    this.#looksSpentUntil = Math.min(spentUntil, now);
    const names = Object.getOwnPropertyNames(process.env);
    if (names.length === this.#settingCount && Math.abs(now - this.#lastRead) < MS_BETWEEN_READS) return;
    this.#lastRead = now;
    this.#settingCount = names.length;
    this.#read(names);
  }

  /** Whether a number could hold one of the values. No number is learned from the settings. */
  hasNumbers(): boolean {
    return this.#values()?.hasNumbers === true;
  }

  mayBeIn(text: string): boolean {
    if (this.#unlearned.size > 0 && isLongEnough(text)) this.#learnFor(text);
    return this.#values()?.mayBeIn(text) === true;
  }

  spansIn(text: string): Span[] {
    return decodings(text).some((form) => this.mayBeIn(form)) ? (this.#values()?.spansIn(text) ?? []) : [];
  }

  #read(names: readonly string[]): void {
    let isChanged = false;
    for (const name of names) {
      const value = process.env[name];
      if (typeof value !== 'string' || value.length < SHORTEST_LEARNED || this.#settings.get(name) === value) continue;
      // The value that this one replaces is still a secret.
      if (this.#unlearned.has(name)) this.#learn([name]);
      this.#settings.set(name, value);
      this.#unlearned.set(name, value);
      isChanged = true;
    }
    if (!isChanged) return;
    this.#unlearnedText = undefined;
    this.#change();
  }

  /**
   * Learning runs every rule, which takes a cold start several milliseconds. But whatever it finds is a piece of a
   * setting, so only the settings that share a piece of the shortest length with the text have to be learned.
   */
  #learnFor(text: string): void {
    const unlearned = this.#unlearned;
    this.#compared += text.length;
    if (this.#compared > MAX_COMPARED) this.#learn([...unlearned.keys()]);
    // Every address starts like some setting.
    const form = decodings(text).join('\n').replaceAll('https://', '\0');
    for (let start = 0; unlearned.size > 0 && start + SHORTEST_LEARNED <= form.length; ) {
      const piece = form.slice(start, start + SHORTEST_LEARNED);
      this.#unlearnedText ??= formsOf([...unlearned.values()].join('\n')).join('\n');
      // The next three pieces hold this one's last five characters too.
      if (!this.#unlearnedText.includes(piece.slice(3))) start += 4;
      else if (!this.#unlearnedText.includes(piece)) start++;
      else {
        const sharing = [...unlearned.keys()].filter((name) => unlearned.get(name)?.includes(piece));
        this.#learn(sharing.length > 0 ? sharing : [...unlearned.keys()]);
      }
    }
  }

  #learn(names: readonly string[]): void {
    if (!this.#rules || names.length === 0) return;
    const found = secretsInSettings(names, this.#settings, this.#rules).filter(isLongEnough);
    for (const value of found) this.#learned.add(value);
    // An app that keeps changing a setting must not make this grow for ever.
    for (const value of this.#learned) if (this.#learned.size > 16 * MAX_ADDED) this.#learned.delete(value);
    for (const name of names) this.#unlearned.delete(name);
    this.#unlearnedText = undefined;
    if (found.length > 0) this.#index = undefined;
  }

  #all(): string[] {
    return [...new Set([...this.#learned, ...this.#inherited, ...this.#added])];
  }

  #values(): KnownValues | null {
    if (this.#index !== undefined) return this.#index;
    const all = this.#all();
    this.#index = all.length > 0 ? new KnownValues(all) : null;
    return this.#index;
  }

  #change(): void {
    this.#index = undefined;
    this.version++;
    this.#changed();
  }
}
