const WORD = /[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\0-\x7f]+/g;

// The last word of an English compound says what it is: an `accessToken` is a token, a `tokenType` is a type.
const FACT =
  /^(?:ids?|names?|username|versions?|thumbprint|fingerprint|types?|kind|ur[li]|link|arn|endpoint|host|region|path|file|policy|e?tag|alias|ref|vault|store|queue|topic|prefix|length|size|count|amount|currency|limit|usage|used|enabled|required|status|reason|errors?|message|msg|stack|format|mode|method|model|scopes?|reset|template|subject|email|ttl|lifetime|expir[a-z]+|days|hours|minutes|seconds|ms|rounds|description|symbol|alg|kid|sub|iss|aud|exp)$/;

/** The words of a key in lower case, whatever its own case and separators. */
export function wordsOf(key: string): string[] {
  return (key.match(WORD) ?? []).map((word) => word.toLowerCase());
}

/** The key without case or separators: `x-api-key` and `XApiKey` are one name. */
export function normalizeKey(key: string): string {
  return wordsOf(key).join('') || key;
}

/** What a key of these words ends in, longest first: `xapikey`, `apikey` and `key`. */
export function endingsOf(words: readonly string[]): string[] {
  return words.map((_word, index) => words.slice(index).join(''));
}

/** Whether a key of these words names a fact about a thing and not the thing: `secretName`, `tokenExpiresAt`. */
export function namesFact(words: readonly string[]): boolean {
  const [before = '', last = ''] = [words.at(-2), words.at(-1)];
  return FACT.test(last) || before === 'expires' || (before.endsWith('ed') && (last === 'at' || last === 'on'));
}

/** Whether one of the names or its plural stands anywhere among the words, and they name no fact about it. */
export function holdsName(words: readonly string[], names: ReadonlySet<string>): boolean {
  for (let first = 0; first < words.length; first++) {
    let run = '';
    for (let last = first; last < words.length; last++) {
      run += words[last];
      const isPlural = singularsOf(run).some((singular) => names.has(singular));
      if (!isPlural && !names.has(run)) continue;
      const isCount = isPlural && words.slice(0, first).some((word) => namesQuantity(word, run));
      // In `ssnByUserId`, the id is the user's and no fact about the name.
      const isSubject = last === words.length - 1 || /^(?:by|for|of)$/.test(words[last + 1] ?? '');
      if (!isCount && (isSubject || !namesFact(words))) return true;
    }
  }
  return false;
}

export function singularsOf(word: string): string[] {
  if (!word.endsWith('s')) return [];
  return [word.slice(0, -1), word.replace(/(?<=[sxzh])es$/, ''), word.replace(/ies$/, 'y')].filter(
    (singular) => singular !== word,
  );
}

/** Whether this word makes a count of the thing after it: `max_tokens` and `inputTokens`, but not `inputPasswords`. */
function namesQuantity(word: string, thing: string): boolean {
  if (/^(?:max|min|num|total|remaining)$/.test(word)) return true;
  return thing.startsWith('token') && /^(?:prompt|completion|input|output|context|reasoning)$/.test(word);
}
