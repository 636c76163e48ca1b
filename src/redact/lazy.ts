/**
 * A pattern that is built when it is first used. V8 parses every pattern as it is created, and most processes never
 * need most of ours, so building them all would only slow the cold start.
 */
export function lazy(source: () => string, flags: string): () => RegExp {
  let pattern: RegExp | undefined;
  return () => {
    pattern ??= new RegExp(source(), flags);
    return pattern;
  };
}
