const IMPORT_LIST = /\bimport\s[^'";()]{0,2000}?\bfrom\b|\{[^{}]{0,2000}\}\s*=\s*(?:await\s+import|require)\b/g;
const REEXPORT_LIST = /\bexport\s*\{[^{}]{0,2000}\}\s*from\b/g;

/** How often the code refers to an export of this library, under any name, apart from importing or re-exporting it. */
export function countUses(code: string, name: string): number {
  if (!code.includes(name)) return 0;
  const renamed = new RegExp(String.raw`\b${name}(?:\s+as\s|\s*:)\s*(\w+)`).exec(code.match(IMPORT_LIST)?.join() ?? '');
  const use = new RegExp(String.raw`\b(?:${name}|${renamed?.[1] ?? name})\b`, 'g');
  // Once it is exported under another name, its calls cannot be followed, so that counts as a use.
  const exportedAs = new RegExp(String.raw`\b${name}\s+as\s`);
  const rest = code.replace(IMPORT_LIST, '').replace(REEXPORT_LIST, (list) => (exportedAs.test(list) ? list : ''));
  return rest.match(use)?.length ?? 0;
}
