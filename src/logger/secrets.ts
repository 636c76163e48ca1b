// The values that are masked wherever they appear. They are scrambled as they come in, and only a redactor reads them.

import { config, configure } from '../config/config.ts';
import { secretsInSettings } from '../redact/app-settings.ts';
import type { RedactionRules } from '../redact/redactor.ts';
import { scramble } from '../redact/scramble.ts';

/**
 * The app settings may give this many values and characters, and `addSecret` as many again. Together they must fit in
 * the shared memory that passes the settings to worker threads.
 */
export const MAX_SECRETS = 256;
const MAX_CHARS = 256 * 1024;
/** The first values that an app adds are its long-lived ones, so a stream of short-lived tokens does not push them out. */
const ALWAYS_KEPT = MAX_SECRETS / 2;

/** The rules for every logger, with all the values known so far. */
export function activeRules(): RedactionRules {
  const { rules, addedSecrets } = config;
  return addedSecrets.length === 0 ? rules : { ...rules, secrets: [...rules.secrets, ...addedSecrets] };
}

/** Rules that know the secrets in the app settings, and how many of those there was no room for. */
export interface Learned {
  readonly rules: RedactionRules;
  readonly leftOut: number;
}

export function withSettingsLearned(rules: RedactionRules): Learned {
  const found = secretsInSettings(process.env, rules).map(scramble);
  const secrets = bounded(found);
  return { rules: { ...rules, secrets }, leftOut: found.length - secrets.length };
}

/** Adds scrambled values. Returns false if earlier ones had to be dropped to make room. */
export function rememberSecrets(scrambled: readonly string[]): boolean {
  const all = [...new Set([...config.addedSecrets, ...scrambled])];
  if (all.length === config.addedSecrets.length) return true;
  const addedSecrets = bounded(all);
  configure({ addedSecrets });
  return addedSecrets.length === all.length;
}

function bounded(values: readonly string[]): string[] {
  const kept = [...values];
  let chars = kept.reduce((sum, { length }) => sum + length, 0);
  while (kept.length > MAX_SECRETS || chars > MAX_CHARS) {
    // Drop the oldest value after those that are always kept. The newest value is dropped only when no other is left.
    chars -= kept.splice(Math.max(0, Math.min(ALWAYS_KEPT, kept.length - 2)), 1)[0]?.length ?? 0;
  }
  return kept;
}
