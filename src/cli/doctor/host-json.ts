import { createScanner } from 'jsonc-parser';
import type { Finding } from '../../host-config/findings/finding.ts';
import { type JsonFile, readJsonFile } from '../../host-config/json-file.ts';
import { syntaxError } from '../../host-config/json-text.ts';

const MAX_DUPLICATES = 5;

/** Reads a file that the host or Core Tools will read. Unlike json5, they reject an unknown escape, as in "C:\dir". */
export async function readStrictEscapes(path: string): Promise<JsonFile | undefined> {
  const file = await readJsonFile(path);
  if (!file || file.error) return file;
  for (const { token, offset } of tokensOf(file.text)) {
    const bad = token.startsWith('"') && [...token.matchAll(/\\./gs)].find(([each]) => /[^"'\\/bfnrtu]/.test(each));
    if (!bad) continue;
    const cause = 'this is not a valid escape; write a backslash as \\\\';
    return { ...file, value: undefined, ...syntaxError(file.text, offset + bad.index, cause) };
  }
  return file;
}

/** A key that is repeated within the logging section, or that section itself: the last one replaces the others. */
export function duplicateKeys(text: string): Finding[] {
  const open: { keys: Set<string>; inLogging: boolean }[] = [];
  const findings: Finding[] = [];
  let [key, previous] = ['', ''];
  for (const { token, line } of tokensOf(text)) {
    const parent = open.at(-1);
    if (token === ':') key = previous.replace(/^["']|["']$/g, '');
    const inLogging = parent !== undefined && (parent.inLogging || key.toLowerCase() === 'logging');
    if (token === ':' && inLogging && parent.keys.has(key)) {
      const message =
        `"${key}" appears again at line ${line} of host.json. The host keeps only the last one, and nothing of the ` +
        'earlier one. Merge them.';
      findings.push({ code: 'duplicate-key', severity: 'warning', message });
    }
    if (token === ':') parent?.keys.add(key);
    if (token === '{') open.push({ keys: new Set(), inLogging });
    if (token === '}') open.pop();
    previous = token;
  }
  return findings.slice(0, MAX_DUPLICATES);
}

function* tokensOf(text: string): Generator<{ token: string; offset: number; line: number }> {
  const scanner = createScanner(text, true);
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const offset = scanner.getTokenOffset();
    yield { token: text.slice(offset, scanner.getPosition()), offset, line: scanner.getTokenStartLine() + 1 };
  }
}
