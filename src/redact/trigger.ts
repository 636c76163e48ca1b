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
  return text.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
}

function classOf(characters: string): string {
  return characters.replace(/[\\\]^-]/g, '\\$&');
}

/** The source of a pattern that matches from the `at` of any of these triggers. */
export function anyTrigger(triggers: readonly Trigger[]): string {
  const conditions = new Map<string, string[]>();
  for (const { before, at, after } of triggers) {
    const ahead = after ? `(?=${after})` : '';
    const behind = before ? `(?<=(?:${before})[^])` : '';
    conditions.set(at, [...(conditions.get(at) ?? []), ahead + behind]);
  }
  return [...conditions].map(([at, each]) => `[${classOf(at)}](?:${each.join('|')})`).join('|');
}

/**
 * The source of one pattern that matches the `at` of any of these triggers, and any character in the class `others`.
 * It looks for the characters first and at their surroundings second, which takes under half the time of `anyTrigger`
 * on prose.
 */
export function quickSearch(triggers: readonly Trigger[], others = ''): string {
  const characters = classOf(triggers.map(({ at }) => at).join(''));
  return `[${others}${characters}](?<=(?=${anyTrigger(triggers) || '[]'}|[${others}])[^])`;
}
