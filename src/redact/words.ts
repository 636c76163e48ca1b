const WORD = /[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\0-\x7f]+/g;

// The last word of an English compound says what it is: an `accessToken` is a token, a `tokenType` is a type.
const FACT =
  /^(?:ids?|names?|versions?|thumbprint|fingerprint|types?|kind|ur[li]|arn|endpoint|path|file|policy|e?tag|alias|ref|vault|store|prefix|length|size|count|limit|usage|used|enabled|required|status|format|mode|scopes?|ttl|lifetime|expir[a-z]+|days|hours|minutes|seconds|ms|rounds)$/;

/** The words of a key in lower case, whatever its own case and separators. */
export function wordsOf(key: string): string[] {
  return (key.match(WORD) ?? []).map((word) => word.toLowerCase());
}

/** The key without case or separators: `x-api-key` and `XApiKey` are one name. */
export function normalizeKey(key: string): string {
  return wordsOf(key).join('') || key;
}

/** Whether a key of these words names a fact about a thing and not the thing: `secretName`, `tokenExpiresAt`. */
export function namesFact(words: readonly string[]): boolean {
  const [before = '', last = ''] = [words.at(-2), words.at(-1)];
  return FACT.test(last) || before === 'expires' || (before.endsWith('ed') && (last === 'at' || last === 'on'));
}

/** Whether this word makes a count of the thing after it: `max_tokens` and `inputTokens`, but not `inputPasswords`. */
export function namesQuantity(word: string, thing: string): boolean {
  if (/^(?:max|min|num|total|remaining)$/.test(word)) return true;
  return thing.startsWith('token') && /^(?:prompt|completion|input|output|context|reasoning)$/.test(word);
}
