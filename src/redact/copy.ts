/**
 * The same text in memory of its own. V8 keeps a slice or a concatenation as a pointer to its parts, so sixty
 * characters that are kept for later can hold a page of megabytes alive.
 */
export function copyText(text: string): string {
  return ` ${text}`.slice(1);
}
