// One quick search clears most text without running any detector. It looks for rare characters first and at their
// surroundings second, which takes about a third of the time of a list of alternatives.

/** Follows a colon that may join a key to a value: not one in a time of day, a stack frame's position, `node:` or `file:///`. */
export const JOINING_COLON = String.raw`(?<![\s:]\d{1,6}:|\dT\d\d:)(?!///|\d+:\d(?<=[/.:]\w{1,40}:\d+:\d)|[a-z](?<=[( ]node:.))`;

/** How well-known tokens start, by the character that ends the prefix. */
export const UNDERSCORE_PREFIXES = '(?:gh[pousr]|github_pat|dckr_pat|[sr]k_live|[sr]k_test|whsec)_';
/** These also start ordinary names, so more is asked of what follows. */
export const COMMON_PREFIXES = '(?:npm|hf|gsk|shp(?:at|ss)|dop_v1)_';
export const DASH_PREFIXES = '(?:glpat|xox[abeprs]|xapp|pypi|GOCSPX|sk)-';

/** Every secret that the built-in rules find holds one of these characters… */
const ANCHORS = String.raw`=:%\\<[ABGJb9_~-`;
/** …other than in these places. The commonest come first. */
const HARMLESS = [
  '(?<=b)(?!earer)',
  `(?<=-)(?:(?<=\\d-)|(?<!--|${DASH_PREFIXES}))`,
  String.raw`(?<=9)(?!\.(?<=ya29.))`,
  String.raw`(?<=A)(?![KS]IA|Iza|z[FSCE]|CDb|IoT|TATT|PI key |SSWORD N?'|(?<=\+A))`,
  `(?<=:)(?!${JOINING_COLON})`,
  `(?<=_)(?<!${UNDERSCORE_PREFIXES}|${COMMON_PREFIXES})`,
  '(?<=B)(?!earer|EARER|asic )',
  String.raw`(?<=G)(?!\.)`,
  '(?<=J)(?<!eyJ|QQJ)',
  '(?<=<)(?!/)',
  String.raw`(?<=\[)(?![\s\\"'])`,
  '(?<=%)(?!3|253)',
].join('|');

/** Text shorter than this holds no token, so only a `SHORT_ANCHOR` or `--` can make it secret. */
export const SHORTEST_TOKEN = 14;
export const SHORT_ANCHORS = '=:%\\<[';

/** Matches all text in which the built-in rules can find something, and text with any of `characters`, a class's content. */
export function secretHint(characters = ''): RegExp {
  return new RegExp(`[${characters}${ANCHORS}](?!${HARMLESS})`);
}
