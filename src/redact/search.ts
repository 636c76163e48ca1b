// Finds the secrets in a text. It takes off colours, reads the objects and lists, and gives the prose that is left, and
// the inside of each string, to the rules. A mask therefore never leaves its string or splits an escape.
import { isObject } from '../peek.ts';
import { ASSIGNMENTS, sentenceRule } from './assignments.ts';
import { ANY_ESCAPE, COLOUR, Decoded } from './escapes.ts';
import { COMMAND_RULES, FORMAT_RULES } from './formats.ts';
import { type Judgement, NO_KEY } from './keys.ts';
import { judgeItem, judgeMember, namesSecret, VAULT } from './neighbours.ts';
import type { Judges, Rule } from './rule.ts';
import type { Span } from './span.ts';
import { type Part, readStructures } from './structure.ts';
import { findInTables } from './tables.ts';
import { TOKEN_RULES } from './tokens.ts';
import { hides, isVersion } from './values.ts';

/** How many strings and escapings inside each other are read. */
const MAX_DEPTH = 8;
/**
 * The key before an object or a list and its class's name, and the word before that key if it is part of a sentence.
 * Right after `=`, a word with digits is the key's own value and no class.
 */
const LABEL =
  /(\w )?(?<![\w.-])([\w.-]{1,64})["']? ?([:=]?) ?(?:\[Object: null prototype\] |(?:(?<!=)[A-Z]\w{1,32}|[A-Z][A-Za-z]{1,32})(?:\(\d+\))? )?"?$/;

export interface Search extends Judges {
  /** `false` says that nothing can be found in the text. */
  readonly mayHoldSecret: (text: string) => boolean;
  /** The known values and the matches of the app's expressions, which pay no heed to the form of the text. */
  matchesIn(text: string): Span[];
  /** The rules that may find something in this prose. */
  rulesFor(text: string): readonly Rule[];
}

/** The rules for what stands after a key, and for credentials. `listed` matches the app's own names. */
export function proseRules(credentials: boolean, listed: RegExp | undefined): Rule[] {
  return [
    ASSIGNMENTS,
    sentenceRule(listed),
    ...FORMAT_RULES,
    ...(credentials ? [...COMMAND_RULES, ...TOKEN_RULES] : []),
  ];
}

/** The stretches of the text to hide, in no order. */
export function findSecrets(text: string, search: Search, depth = 0): Span[] {
  if (depth > 0 && !search.mayHoldSecret(text)) return [];
  const plain = depth < MAX_DEPTH && text.includes('\x1b[') ? new Decoded(text, COLOUR) : undefined;
  if (plain && plain.text !== text)
    return findSecrets(plain.text, search, depth + 1).map((span) => plain.toWritten(span));
  const matches = search.matchesIn(text);
  const cells = findInTables(text, search);
  if (depth >= MAX_DEPTH || !/[{["]/.test(text)) return matches.concat(cells, findInProse(text, search, depth));

  const { roots, pieces } = readStructures(text);
  const spans = cells.concat(roots.length === 0 ? matches : fitToPieces(matches, pieces));
  for (const root of roots) judgeParts(root, labelOf(text, root, search), search, spans);
  for (const piece of pieces) {
    for (const span of findInPiece(text, piece, search, depth)) {
      spans.push({ ...span, start: piece.start + span.start, end: piece.start + span.end });
    }
  }
  return spans;
}

function findInPiece(text: string, piece: Part, search: Search, depth: number): Span[] {
  const { value, mark, decoded, name } = piece;
  if (mark === undefined || typeof value !== 'string') {
    const prose = value === undefined ? text.slice(piece.start, piece.end) : '';
    return prose !== '' && search.mayHoldSecret(prose) ? findInProse(prose, search, depth) : [];
  }
  const spans = findSecrets(value, search, depth + 1);
  if (spans.length > 0 && isVersion(name ?? '', value)) return [];
  return spans.map((span) => ({
    ...(decoded?.toWritten(span) ?? span),
    quote: mark === '"' ? escaped(span.quote) : (span.quote ?? ''),
  }));
}

function escaped(quote = ''): string {
  return quote.replace(/["\\]/g, '\\$&');
}

function findInProse(text: string, search: Search, depth: number): Span[] {
  const spans: Span[] = [];
  for (const rule of search.rulesFor(text)) rule(text, spans, search);
  const decoded = depth < MAX_DEPTH && /[%\\&]/.test(text) ? new Decoded(text, ANY_ESCAPE) : undefined;
  if (decoded === undefined || decoded.text === text) return spans;
  const hasEscapedQuotes = text.includes('\\"');
  for (const span of findSecrets(decoded.text, search, depth + 1)) {
    if (span.end > span.start)
      spans.push({ ...decoded.toWritten(span), quote: hasEscapedQuotes ? escaped(span.quote) : '' });
  }
  return spans;
}

/** Cuts the spans so that each lies in one string and splits no escape, or covers one number. */
function fitToPieces(spans: Span[], pieces: readonly Part[]): Span[] {
  const fitted: Span[] = [];
  let first = 0;
  for (const span of spans.sort((a, b) => a.start - b.start)) {
    while ((pieces[first]?.end ?? Number.POSITIVE_INFINITY) <= span.start) first++;
    for (let index = first, piece = pieces[index]; piece && piece.start < span.end; piece = pieces[++index]) {
      const { start, decoded } = piece;
      const inside = { start: Math.max(span.start, start) - start, end: Math.min(span.end, piece.end) - start };
      if (inside.end <= inside.start) continue;
      const whole = decoded ? decoded.toWritten(decoded.toPlain(inside)) : inside;
      const isScalar = piece.value !== undefined && piece.mark === undefined;
      fitted.push(isScalar ? piece : { start: start + whole.start, end: start + whole.end });
    }
  }
  return fitted;
}

/** What the prose before an outermost object or list says about it. */
function labelOf(text: string, root: Part, { judge }: Search): Judgement {
  const before = text.slice(Math.max(0, root.start - 160), root.start).replace(/^.*\n/s, '');
  if (namesSecret(before)) return judge(VAULT);
  const [, inSentence, name, separator] = LABEL.exec(before) ?? [];
  const key = name === undefined ? NO_KEY : judge(name);
  // After `Could not refresh token:`, an object is the reason.
  const isKey = separator === '=' || (separator === ':' && (!inSentence || Array.isArray(root.value)));
  return isKey || key.verdict !== 'always' ? key : NO_KEY;
}

function judgeParts(root: Part, label: Judgement, { judge }: Search, spans: Span[]): void {
  // A list of what is left to do, since text may nest deeper than the call stack.
  const left = [{ part: root, under: label, isInList: false }];
  for (let next = left.pop(); next; next = left.pop()) {
    const { part, under, isInList } = next;
    const { value, members = [] } = part;
    if (hides(under, value)) spans.push(part);
    else if (isObject(value)) {
      const list = { items: members.map((member) => member.value), under, isPair: isInList && members.length === 2 };
      members.forEach((member, index) => {
        const { name } = member;
        const key =
          name === undefined
            ? judgeItem(judge, list, index, list.items[index - 1], member.value)
            : judgeMember(judge, value, name, under);
        left.push({ part: member, under: key, isInList: name === undefined });
      });
    }
  }
}
