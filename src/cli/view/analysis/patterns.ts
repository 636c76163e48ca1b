/** The length at which a text in a table is cut. */
export const MAX_TEXT = 200;
const MAY_VARY = /[\d"'@{\n]/;
const QUOTED = /\{.*|\[ ?[{["'].*|"[^"]*"|(?<!\w)'[^']*'/g;
const WORD = /[\p{L}\d_@+%-]+(?:[.:,][\p{L}\d_@+%-]+)*/gu;
const BEFORE_STATUS = /(?:status|code|HTTP|returned|answered)\W{1,2}$/i;
/** Fewer patterns than this that are alike may be different statements, such as `cache hit` and `cache miss`. */
const MIN_VARIANTS = 4;
const MAX_FAMILIES_COMPARED = 20;

/** The text with `*` for what varies from one time to the next: numbers, ids, addresses, quotations and JSON. */
function patternOf(text: string): string {
  if (!MAY_VARY.test(text)) return text;
  return text
    .replace(/\s+/g, ' ')
    .replace(QUOTED, '*')
    .replace(WORD, (word, at: number, whole: string) => {
      const isStatus = /^[1-5]\d\d$/.test(word) && BEFORE_STATUS.test(whole.slice(0, at));
      return /[\d@]/.test(word) && !isStatus ? '*' : word;
    });
}

/** A text as a table shows it, and its pattern. */
export function generalise(whole: string): { text: string; pattern: string } {
  // The pattern is cut sooner than the text, because ids of different lengths move the place of the text's cut.
  const cut = (text: string, length: number) => (text.length > length ? `${text.slice(0, length)}…` : text);
  return {
    text: cut(whole, MAX_TEXT).replace(/\s+/g, ' '),
    pattern: cut(patternOf(whole.slice(0, 4 * MAX_TEXT)), MAX_TEXT),
  };
}

/**
 * Finds the keys that differ only in a few words, as those with a person's name do, and gives for each the key with `*`
 * for those words. The pattern is a key's last line. Keys must agree up to its first word, and in half of the others.
 */
export function widerKeys(keys: readonly string[]): Map<string, string> {
  const families = new Map<string, { words: string[]; members: string[] }[]>();
  for (const key of keys) {
    const start = key.lastIndexOf('\n') + 1;
    const [first, ...rest] = key.slice(start).split(' ');
    const words = [key.slice(0, start) + first, ...rest];
    const similar = families.get(`${words.length} ${words[0]}`) ?? [];
    families.set(`${words.length} ${words[0]}`, similar);
    const shared = (others: string[]) => rest.filter((word, index) => word === others[index + 1]).length;
    const family = similar.find((each) => shared(each.words) >= rest.length / 2);
    if (!family && similar.length < MAX_FAMILIES_COMPARED) similar.push({ words, members: [key] });
    if (family) family.words = family.words.map((word, index) => (word === words[index] ? word : '*'));
    family?.members.push(key);
  }
  const large = [...families.values()].flat().filter(({ members }) => members.length >= MIN_VARIANTS);
  return new Map(large.flatMap(({ words, members }) => members.map((key) => [key, words.join(' ')])));
}

/** Whether the key is `wider`, or one of those that `widerKeys` has joined into it. */
export function isVariant(key: string, wider: string): boolean {
  const [words, pattern] = [key.split(' '), wider.split(' ')];
  return words.length === pattern.length && pattern.every((word, index) => word === '*' || word === words[index]);
}
