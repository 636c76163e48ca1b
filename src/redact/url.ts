import { looksGenerated } from './opaque.ts';
import { matchAt, type Span } from './span.ts';
import type { Trigger } from './trigger.ts';

const USER = /[^\s:/?#"<>\\]{0,256}/y;
const PORT = /\d{1,5}(?=$|[\s/?"'<>)\],;\\]|[.:](?:\s|$))/y;
// People paste passwords into URLs unencoded, so one may hold `/`, `#` or `@`. It stops short of the next URL,
// and of an `@` that comes after something like a host name and a path.
const PASSWORD =
  /(?:(?!:\\?\/\\?\/)[^\s"<>@]){0,4000}(?:@(?![\w-]+\.[\w.:-]+[/?,])(?:(?!:\\?\/\\?\/)[^\s"<>@]){0,256}){0,8}(?=@)/y;

/** A URL with something before an `@`, or with a colon that no port follows. */
export const URL_CREDENTIAL: Trigger = {
  at: ':=',
  after: String.raw`(?://|\\/\\/)[^\s:/?#"<>\\@]*(?:@|:(?!\d{1,5}(?:[/?]|$)))`,
};

/** The password in `scheme://user:password@host`, or the token in `scheme://token@host`. `after` follows a separator. */
export function urlCredentialSpan(text: string, after: number): Span | undefined {
  // Some JSON writers escape the slashes.
  const slashes = text.startsWith('//', after) ? 2 : text.startsWith('\\/\\/', after) ? 4 : 0;
  if (slashes === 0 || !':='.includes(text.charAt(after - 1))) return undefined;
  const start = after + slashes;
  const user = matchAt(USER, text, start) ?? '';
  const colon = start + user.length;
  if (text[colon] === ':' && user[0] !== '[' && !matchAt(PORT, text, colon + 1)) {
    const password = matchAt(PASSWORD, text, colon + 1);
    if (password !== undefined) {
      return { start: looksLikeToken(user) ? start : colon + 1, end: colon + 1 + password.length };
    }
  }
  const at = user.indexOf('@');
  // These schemes have a container's name there.
  const hasContainer = /(?:abfs|wasb)s?:$/.test(text.slice(Math.max(0, after - 6), after));
  return at > 0 && !hasContainer && looksLikeToken(user.slice(0, at)) ? { start, end: start + at } : undefined;
}

function looksLikeToken(user: string): boolean {
  return user.length >= 20 && (looksGenerated(user, 'suspect') || /^[a-z\d]{32,}$/.test(user));
}
