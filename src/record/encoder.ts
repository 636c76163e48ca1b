import type { Verdict } from '../redact/keys.ts';
import { type RedactionRules, Redactor, SECRET_HINT } from '../redact/redactor.ts';
import { cutPoint, moreMark } from './cut.ts';
import { flat, NEEDS_ESCAPE, stringify } from './json.ts';
import { CHARS_PER_NODE, MAX_NAME, MAX_NODES } from './limits.ts';

/** All that the encoder works out about a key, kept so that it is worked out once. */
export interface Key {
  /** `"key":` */
  readonly first: string;
  /** `,"key":` */
  readonly next: string;
  readonly verdict: Verdict;
  /** The key is `value`, so a sibling may name what it holds. */
  readonly isValue: boolean;
  readonly isCut: boolean;
}

const MAX_CACHED_KEYS = 4096;
const NEEDS_WORK = new RegExp(`[${NEEDS_ESCAPE}]|${SECRET_HINT}`);

/** One set of redaction rules, with the keys seen under them. */
export class Encoder {
  readonly redactor: Redactor;
  readonly #keys = new Map<string, Key>();
  #alteredKeys = 0;

  constructor(rules: RedactionRules) {
    this.redactor = new Redactor(rules);
  }

  key(name: string): Key {
    return this.#keys.get(name) ?? this.#learn(name);
  }

  #learn(name: string): Key {
    const shown = safeText(startWalk(this), name, MAX_NAME);
    // Two keys that were masked or cut could come out the same.
    const json = stringify(shown === name ? name : `${shown}#${++this.#alteredKeys}`);
    const key = {
      first: flat(json, ':'),
      next: flat(',', json, ':'),
      verdict: this.redactor.judge(name),
      isValue: name === 'value' || name === 'Value',
      isCut: name.length > MAX_NAME,
    };
    if (this.#keys.size >= MAX_CACHED_KEYS) this.#keys.clear();
    if (!key.isCut) this.#keys.set(name, key);
    return key;
  }
}

/** The progress of one pass over a record's values. */
export interface Walk {
  readonly encoder: Encoder;
  /** What is left of `MAX_NODES`. */
  nodes: number;
  /** The budget was spent once, and `nodes` is a sibling's small allowance. */
  onAllowance: boolean;
  truncated: boolean;
  /** The objects that enclose the current value, by depth. */
  ancestors: object[] | undefined;
}

export function startWalk(encoder: Encoder): Walk {
  return { encoder, nodes: MAX_NODES, onAllowance: false, truncated: false, ancestors: undefined };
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
  // One test clears most text of both secrets and escapes.
  if (length <= limit && walk.encoder.redactor.trustsHints && !NEEDS_WORK.test(text)) return `"${text}"`;
  return stringify(safeText(walk, text, limit));
}
