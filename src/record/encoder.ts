import type { Judgement } from '../redact/keys.ts';
import { dependsOnNeighbours } from '../redact/neighbours.ts';
import { type Known, type RedactionRules, Redactor } from '../redact/redactor.ts';
import { cutPoint, moreMark } from './cut.ts';
import { flat, stringify } from './json.ts';
import { CHARS_PER_NODE, MAX_NAME, MAX_NODES } from './limits.ts';

/** How the members written so far end: there are none, the last is whole, or the last lacks its closing quote. */
export type Ending = 0 | 1 | 2;
type Leads = readonly [string, string, string];

/** All that the encoder works out about a key, kept so that it is worked out once. */
export interface Key {
  readonly name: string;
  /** `"key":`, with what must come before it, for each `Ending` of the members so far. */
  readonly lead: Leads;
  /** The same with the opening quote of a string. Each piece of a line costs time when V8 flattens it. */
  readonly leadOfText: Leads;
  readonly judgement: Judgement;
  readonly dependsOnNeighbours: boolean;
  readonly isCut: boolean;
  /** Nothing about the key bears on its value. */
  readonly isOrdinary: boolean;
  /** The key that last came after this one. */
  successor: Key | undefined;
}

const MAX_CACHED_KEYS = 4096;

/** One set of redaction rules, with the keys seen under them. */
export class Encoder {
  readonly redactor: Redactor;
  /** Whether frames are written as their source maps give them. */
  readonly sourceMaps: boolean;
  readonly #keys = new Map<string, Key>();
  /** Stack frames that were found free of secrets, with their JSON. */
  readonly frames = new Map<number, { readonly frames: string; readonly json: string }>();
  #lastKey: Key | undefined;
  #alteredKeys = 0;

  readonly #known: Known | undefined;
  /** The version of the known values that the keys and frames were judged under. */
  version = 0;
  searchesNumbers: boolean;

  constructor(rules: RedactionRules, known?: Known, sourceMaps = true) {
    this.sourceMaps = sourceMaps;
    this.redactor = new Redactor(rules, known);
    this.#known = known;
    this.searchesNumbers = this.redactor.searchesNumbers();
  }

  /** Forgets the keys and frames if more values are known than when they were judged. */
  refresh(now?: number): void {
    this.#known?.refresh(now);
    if (!this.#known || this.#known.version === this.version) return;
    this.version = this.#known.version;
    this.searchesNumbers = this.redactor.searchesNumbers();
    this.#keys.clear();
    this.#lastKey = undefined;
    this.frames.clear();
  }

  /** Objects of one shape come again and again, so the next key is mostly known without a look in the map. */
  key(name: string): Key {
    const last = this.#lastKey;
    let key = last?.successor;
    if (key === undefined || key.name !== name) {
      key = this.#keys.get(name) ?? this.#learn(name);
      if (key.isCut) return key;
      if (last !== undefined) last.successor = key;
    }
    this.#lastKey = key;
    return key;
  }

  /** Whether the text is sure to hold no secret and need no escape, so that it can simply be put between quotes. */
  isClear(text: string): boolean {
    return this.redactor.isClear(text);
  }

  #learn(name: string): Key {
    const shown = safeText(newWalk(this), name, MAX_NAME);
    // Two keys that were masked or cut could come out the same.
    const json = stringify(shown === name ? name : `${shown}#${++this.#alteredKeys}`);
    const judgement = this.redactor.judge(name);
    const hasNeighbourRule = dependsOnNeighbours(name);
    const isCut = name.length > MAX_NAME;
    const key = {
      name,
      lead: leads(json, ':'),
      leadOfText: leads(json, ':"'),
      judgement,
      dependsOnNeighbours: hasNeighbourRule,
      isCut,
      isOrdinary: judgement.verdict === 'never' && !hasNeighbourRule && !isCut,
      successor: undefined,
    };
    if (this.#keys.size >= MAX_CACHED_KEYS) this.#keys.clear();
    if (!key.isCut) this.#keys.set(name, key);
    return key;
  }
}

function leads(key: string, after: string): Leads {
  return [flat(key, after), flat(',', key, after), flat('",', key, after)];
}

/** The progress of one pass over a record's values. */
export interface Walk {
  readonly encoder: Encoder;
  /** What is left of `MAX_NODES`. */
  nodes: number;
  /** Once above 0, the budget was spent, and `nodes` is a sibling's allowance. */
  allowances: number;
  /** Objects with too many keys to list more than once. */
  tooWide: Set<object> | undefined;
  truncated: boolean;
  /** A promise was met, or an object left unread. Asking where each object came from would cost a fifth more. */
  mayHoldPromise: boolean;
  /** The objects that enclose the current value, by depth. */
  ancestors: object[] | undefined;
}

/** A caller that has read the clock gives `now`, since reading it again would be a thirtieth of a record's cost. */
export function startWalk(encoder: Encoder, now?: number): Walk {
  encoder.refresh(now);
  return newWalk(encoder);
}

function newWalk(encoder: Encoder): Walk {
  return {
    encoder,
    nodes: MAX_NODES,
    allowances: 0,
    tooWide: undefined,
    truncated: false,
    mayHoldPromise: false,
    ancestors: undefined,
  };
}

/** The text with its secrets masked, cut and marked if it is longer than `limit`. */
export function safeText(walk: Walk, text: string, limit: number): string {
  const { redactor } = walk.encoder;
  if (text.length <= limit) return redactor.text(text);
  walk.truncated = true;
  const kept = cutPoint(text, limit);
  return redactor.text(text, kept) + moreMark(text.length - kept);
}

/** `safeText`, as JSON. */
export function encodeText(walk: Walk, text: string, limit: number): string {
  const { length } = text;
  walk.nodes -= (Math.min(length, limit) / CHARS_PER_NODE) | 0;
  if (length > limit) return stringify(safeText(walk, text, limit));
  return walk.encoder.isClear(text) ? `"${text}"` : stringify(walk.encoder.redactor.unclearText(text));
}
