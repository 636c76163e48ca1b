/**
 * Something that text must hold for a rule to find anything in it: one of the characters in `at`, with `before` and
 * `after` around it. Those two are pattern sources. The rarer the characters are in ordinary text, the quicker the search.
 */
export interface Trigger {
  readonly before?: string;
  readonly at: string;
  readonly after?: string;
}

/** A pattern source for this literal text, whatever the case of its letters. */
export function anyCase(text: string): string {
  let source = '';
  for (const char of text) source += char >= 'a' && char <= 'z' ? `[${char}${char.toUpperCase()}]` : char;
  return source;
}

function classOf(characters: string): string {
  return characters.replace(/[\\\]^-]/g, '\\$&');
}

/** The source of a pattern that matches from the `at` of any of these triggers. */
export function anyTrigger(triggers: readonly Trigger[]): string {
  const conditions = new Map<string, string[]>();
  for (const { before, at, after = '' } of triggers) {
    // Looking ahead is the cheaper test, so it comes first.
    const condition = before ? `${after && `(?=${after})`}(?<=(?:${before})[^])` : after;
    conditions.set(at, [...(conditions.get(at) ?? []), condition]);
  }
  return [...conditions].map(([at, each]) => `[${classOf(at)}](?:${each.join('|')})`).join('|');
}

/** V8 tests a class of more than 16 ranges by a call into C++, at three times the cost. The encoder adds four. */
const MAX_RANGES = 12;

/** The source of a class that has the `at` of every trigger, and all of the class `others`. It may have more. */
export function anyAnchor(triggers: readonly Trigger[], others = ''): string {
  // The semicolon joins two ranges into one.
  const characters = `;${triggers.map(({ at }) => at).join('')}`;
  const codes = new Set(Buffer.from(characters));
  const ranges = [...codes].filter((code) => !codes.has(code - 1)).length;
  // These two ranges swallow many others, and hold only characters that are rare in ordinary text.
  return `[${others}${ranges > MAX_RANGES ? '!-+;-_' : ''}${classOf(characters)}]`;
}

/**
 * The source of one pattern that matches the `at` of any of these triggers, and any character in the class `others`.
 * It looks for the characters first and at their surroundings second, which takes under half the time of `anyTrigger`
 * on prose.
 */
export function quickSearch(triggers: readonly Trigger[], others = ''): string {
  return `${anyAnchor(triggers, others)}(?<=(?=${anyTrigger(triggers) || '[]'}|[${others}])[^])`;
}
