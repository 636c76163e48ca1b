import { checkObject, reject } from './checks.ts';
import { type Draft, isExempt } from './filter.ts';

/** Options for `SamplingFilter`. */
export interface SamplingFilterOptions {
  /** The fraction to keep, from 0 to 1. */
  readonly rate: number;
  /** Decide for each record, or keep and drop whole invocations. Default: `'record'`. */
  readonly per?: 'record' | 'invocation' | undefined;
}

/**
 * Keeps a fraction of the records below WARNING.
 *
 * @example
 * getLogger('azure').addFilter(new SamplingFilter({ rate: 0.1 }));
 */
export class SamplingFilter {
  readonly #rate: number;
  readonly #perInvocation: boolean;
  #dropped = 0;
  #seen = 0;
  #kept = 0;
  #offset = Math.random();

  constructor(options: SamplingFilterOptions) {
    const { rate, per = 'record' } = checkObject(options, 'SamplingFilter: the options object', ['rate', 'per']);
    if (typeof rate !== 'number' || !(rate >= 0 && rate <= 1)) {
      reject('SamplingFilter: rate', rate, 'a number from 0 to 1 (0.1 keeps one in ten)');
    }
    if (per !== 'record' && per !== 'invocation') reject('SamplingFilter: per', per, '"record" or "invocation"');
    this.#rate = rate;
    this.#perInvocation = per === 'invocation';
  }

  /** How many records it has dropped. */
  get dropped(): number {
    return this.#dropped;
  }

  filter(draft: Draft): boolean {
    const { invocation } = draft;
    if (isExempt(draft)) return true;
    const keep = this.#perInvocation && invocation ? fractionOf(invocation.invocationId) < this.#rate : this.#isDue();
    if (!keep) this.#dropped++;
    return keep;
  }

  /**
   * Keeps one record out of every `1 / rate`, which makes the share exact. It picks that one at random, so that it does
   * not always keep the same line of a loop.
   */
  #isDue(): boolean {
    if (++this.#seen * this.#rate <= this.#kept + this.#offset) return false;
    this.#kept++;
    this.#offset = Math.random();
    return true;
  }
}

/** A number from 0 up to 1 that depends on the text alone, so every filter picks the same invocations. */
export function fractionOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  // FNV-1a leaves ids that differ only at the end close together; these steps spread them.
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}
