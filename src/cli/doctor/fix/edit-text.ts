import { isObject } from '../../../host-config/json-file.ts';
import type { Change } from './json-value.ts';
import { type Member, type Node, syntaxTree } from './syntax-tree.ts';

/** How the file is written, so that what is added looks like the rest. */
interface Layout {
  readonly lineBreak: string;
  /** One step of indentation. */
  readonly step: string;
  /** Empty in a file that has no space after its colons. */
  readonly space: string;
}

interface Span {
  readonly start: number;
  readonly end: number;
}

const LINE_BREAK = /\r\n|\r|\n/;

/** The text with the changes made. Comments and everything else in it stay as they are. */
export function editText(text: string, changes: readonly Change[]): string {
  const layout = layoutOf(text);
  return changes.reduce((edited, change) => makeChange(edited, change, layout), text);
}

function layoutOf(text: string): Layout {
  const first = syntaxTree(text).members?.[0];
  const isCompact = first !== undefined && text[first.value.start - 1] === ':';
  return {
    lineBreak: LINE_BREAK.exec(text)?.[0] ?? '\n',
    step: (first && indentAt(text, first.start)) || '  ',
    space: isCompact ? '' : ' ',
  };
}

function makeChange(text: string, change: Change, layout: Layout): string {
  const { keys, value } = change;
  const root = syntaxTree(text);
  const parent = keys.slice(0, -1).reduce((node, key) => memberOf(node, key)?.value ?? node, root);
  const key = keys.at(-1) ?? '';
  const member = memberOf(parent, key);
  // A repeated key is deleted each time, since an earlier one would otherwise come into force.
  if (value === undefined) return member ? makeChange(deleteMember(text, parent, member), change, layout) : text;
  if (!member) return addMember(text, parent, key, value, layout, parent === root);

  const indent = startsLine(text, member.start) ? indentAt(text, member.start) : undefined;
  const keepsQuotes = text[member.value.start] === "'" && typeof value === 'string' && /^[\w.;]*$/.test(value);
  const written = keepsQuotes ? `'${value}'` : render(value, layout, indent);
  const comments = commentsIn(text, member).map((comment) => ` ${comment}${layout.lineBreak}${indent ?? ''}`);
  return replace(text, member.value, written + comments.join(''));
}

/** Of repeated keys, the host keeps the last. */
function memberOf({ members }: Node, key: string): Member | undefined {
  return members?.findLast((member) => member.key === key);
}

/** The comments inside a value that is about to be replaced. */
function commentsIn(text: string, { tokens }: Member): string[] {
  const inside = tokens.slice(2);
  return inside.slice(1).flatMap(({ offset }, index) => text.slice(inside[index]?.end, offset).trim() || []);
}

function addMember(text: string, parent: Node, key: string, value: unknown, layout: Layout, isRoot: boolean): string {
  const { lineBreak, step, space } = layout;
  const last = parent.members?.at(-1);
  const closer = parent.end - 1;
  // After the last member and any comment that follows it.
  const end = text.slice(0, closer).trimEnd().length;
  const closesOnOwnLine = LINE_BREAK.test(text.slice(end, closer));
  const isOneLine = !closesOnOwnLine && (last ? !startsLine(text, last.start) : !isRoot && !hasLines(text));
  const outer = indentAt(text, parent.start);
  const indent = last && startsLine(text, last.start) ? indentAt(text, last.start) : outer + step;

  const member = `${JSON.stringify(key)}:${space}${render(value, layout, isOneLine ? undefined : indent)}`;
  const added = (isOneLine ? space : lineBreak + indent) + member + (last?.comma ? ',' : '');
  if (!last && !closesOnOwnLine) {
    return replace(text, { start: end, end: closer }, added + (isOneLine ? space : lineBreak + outer));
  }
  const edited = replace(text, { start: end, end }, added);
  return last && !last.comma ? replace(edited, { start: last.value.end, end: last.value.end }, ',') : edited;
}

/** JSON on several lines under `indent`, or on one line without it. */
function render(value: unknown, layout: Layout, indent: string | undefined): string {
  if (!isObject(value)) return JSON.stringify(value);
  const { lineBreak, step, space } = layout;
  const inner = indent === undefined ? undefined : indent + step;
  const gap = (margin: string | undefined): string => (margin === undefined ? space : lineBreak + margin);
  const members = Object.entries(value).map(
    ([key, child]) => `${gap(inner)}${JSON.stringify(key)}:${space}${render(child, layout, inner)}`,
  );
  return `{${members.join(',')}${gap(indent)}}`;
}

/** Deletes the member's tokens, and so keeps the comments between them. */
function deleteMember(text: string, { members = [] }: Node, member: Member): string {
  const spans: Span[] = [];
  for (const { offset, end } of [...member.tokens, ...(member.comma ? [member.comma] : [])]) {
    const previous = spans.at(-1);
    if (previous && text.slice(previous.end, offset).trim() === '') spans.splice(-1, 1, { ...previous, end });
    else spans.push({ start: offset, end });
  }
  const edited = spans.reduceRight((rest, span) => replace(rest, withItsSpace(rest, span), ''), text);
  const needless = member.comma ? undefined : members.at(-2)?.comma;
  return needless ? replace(edited, { start: needless.offset, end: needless.end }, '') : edited;
}

/** The span with the white space that would be left over without it: the whole line, if nothing else is on it. */
function withItsSpace(text: string, { start, end }: Span): Span {
  const before = lineBefore(text, start);
  const [after = '', lineBreak] = /^[ \t]*(\r\n|\r|\n)?/.exec(text.slice(end)) ?? [];
  if (before.trim() !== '') return { start: start - (before.length - before.trimEnd().length), end };
  return { start: lineBreak ? start - before.length : start, end: end + after.length };
}

function lineBefore(text: string, offset: number): string {
  const before = text.slice(0, offset);
  return before.slice(Math.max(before.lastIndexOf('\n'), before.lastIndexOf('\r')) + 1);
}

function startsLine(text: string, offset: number): boolean {
  return lineBefore(text, offset).trim() === '';
}

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(lineBefore(text, offset))?.[0] ?? '';
}

function hasLines(text: string): boolean {
  return LINE_BREAK.test(text.trim());
}

function replace(text: string, { start, end }: Span, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}
