import { positionOf } from '../lenient-json.ts';
import { respell } from '../newtonsoft-dialect.ts';
import type { Finding } from './finding.ts';

const MAX_REPORTED = 5;

/** A key that is repeated within the logging section, or that section itself: the last one replaces the others. */
export function duplicateKeys(text: string): Finding[] {
  const { tokens } = respell(text);
  const open: { keys: Set<string>; inLogging: boolean }[] = [];
  const findings: Finding[] = [];
  let key = '';
  for (const [index, { json5, offset }] of tokens.entries()) {
    const parent = open.at(-1);
    if (json5 === '{') open.push({ keys: new Set(), inLogging: isLogging(parent, key) });
    else if (json5 === '}') open.pop();
    if (tokens[index + 1]?.json5 !== ':' || !parent) continue;
    key = json5.slice(1, -1);
    if (parent.keys.has(key) && isLogging(parent, key) && findings.length < MAX_REPORTED) {
      const message =
        `"${key}" appears again at line ${positionOf(text, offset).line} of host.json. The host keeps only the ` +
        'last one, and nothing of the earlier one. Merge them.';
      findings.push({ code: 'duplicate-key', severity: 'warning', message });
    }
    parent.keys.add(key);
  }
  return findings;
}

function isLogging(parent: { inLogging: boolean } | undefined, key: string): boolean {
  return parent !== undefined && (parent.inLogging || key.toLowerCase() === 'logging');
}
