// The rules are given only text that has a trigger, so whatever a rule matches must hold one of these.
import { STEMS } from './keys.ts';
import { follows, Screen, type Trigger } from './screen.ts';

/** The triggers in a list with `|` between them. */
function triggers(texts: string, after?: Trigger['after']): Trigger[] {
  return texts.split('|').map((text) => ({ text, after }));
}

/** `moreKeys` are written as the entries of the table of keys are. */
export function screenFor(moreKeys: string): Screen {
  return new Screen(
    keyTriggers(STEMS + moreKeys).concat(
      // The name of an app setting.
      triggers('_', (text, index) => text.charCodeAt(index) < 97 && follows(REST_OF_SETTING, text, index)),
      // The neighbour rules that need no secret's key.
      triggers('kty|httponly|vaulturl|securityq|security_q'),
      triggers('access|refresh', /\\?["']?: ?\\?["']/y),
      // Commands.
      triggers(` -|\t-|'-`, /[a-zA-Z]{0,4}u|[pPa]|-(?:proxy-)?user/y),
      triggers('identified '),
      // The credentials that give themselves away.
      triggers(
        'eyj|basic |hooks.slack|/webhook|akia|asia|aiza|atatt|dapi|sg.|ya00.|azfu|azse|azca|azeg|acdb|aiot|jqqj|q~|+a',
      ),
      triggers('ghp|gho|ghu|ghs|ghr|xox|xapp|shpss|dop_|gocspx|sec_|sec-|ek_|rk_|rk-', /[\w-]{16}/y),
      // Not every dash, or each date would stop the screen twice.
      triggers(`${[...'abcdefghijklmnopqrstuvwxyz'].join('-|')}-|_`, startsLongWord),
      triggers('00000000000000|0000 0000 0000|0000-0000-0000-0000|0000 000000 |0000-000000-'),
      triggers('$0|$y|$argon|$scrypt|$pbkdf', /[\w-]{0,9}\$/y),
      triggers('://|=//', (text, index) => (text.length > 512 || text.includes('@')) && follows(URL_USER, text, index)),
      triggers('reset|verif|confirm|invit|activat|magic', /[\w-]{0,16}\/[\w-]{24}/y),
      triggers('/bot', /\d{6}/y),
      // The escapes of HTML, which may hide any other.
      triggers('&#|&amp;|&lt;|&gt;|&quot;|&apos;'),
    ),
  );
}

const REST_OF_SETTING = /(?<=[A-Z\d]_)[A-Z\d]{1,64}["']? ?[=:]/y;
const URL_USER = /[^\s:/?#"<>\\@]{0,256}(?:@|:(?!\d{1,5}(?:[/?]|$)))/y;

/** Text with nothing of this holds nothing for the rules of personal data. */
export const PERSONAL_TRIGGER =
  /@|:(?::|[\dA-Fa-f]{1,4}:[\dA-Fa-f]{1,4}:)|\+[1-9]|\d(?:[.-]\d{4}(?![\w-])|\.\d{1,3}\.\d)|[A-Z]{2}\d\d[ -]?[A-Z\d]{4}/;

function keyTriggers(stems: string): Trigger[] {
  const wordEnd = /[sS]?(?![a-z])/y;
  return [...new Set(stems.split(' '))].map((stem) => {
    const gap = stem.indexOf('_');
    if (gap < 0) return { text: stem, after: wordEnd };
    let rest: RegExp | undefined;
    const after = (text: string, index: number): boolean => {
      rest ??= new RegExp(stem.slice(gap).replaceAll('_', '[ ._-]{0,2}'), 'iy');
      return follows(rest, text, index);
    };
    return { text: stem.slice(0, gap), after };
  });
}

/** Dashes are everywhere, and this loop ends sooner than a pattern can be called. */
function startsLongWord(text: string, start: number): boolean {
  if (start + 16 > text.length) return false;
  for (let index = start + 15; index >= start; index--) {
    const code = text.charCodeAt(index);
    if (!((code >= 48 && code <= 57) || ((code | 32) >= 97 && (code | 32) <= 122))) return false;
  }
  return true;
}
