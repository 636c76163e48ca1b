const IMPORT_LIST = /\bimport\s[^'";()]{0,2000}?\bfrom\b|\{[^{}]{0,2000}\}\s*=\s*(?:await\s+import|require)\b/g;

/** How often the code refers to an export of this library, under its own name or another, apart from importing it. */
export function countUses(code: string, name: string): number {
  if (!code.includes(name)) return 0;
  const renamed = new RegExp(String.raw`\b${name}(?:\s+as\s|\s*:)\s*(\w+)`).exec(code.match(IMPORT_LIST)?.join() ?? '');
  const use = new RegExp(String.raw`\b(?:${name}|${renamed?.[1] ?? name})\b`, 'g');
  return code.replace(IMPORT_LIST, '').match(use)?.length ?? 0;
}
