import json5 from 'json5';
import { respell, type Token } from '../../../host-config/newtonsoft-dialect.ts';

// The tokens come from our reader of the host's dialect. Editors for JSON with comments stop at the single quotes and
// unquoted keys that the host accepts.

/** A value and its place in the text. Only an object has `members`. */
export interface Node {
  readonly start: number;
  readonly end: number;
  readonly members?: readonly Member[];
}

/** A key with its value. */
export interface Member {
  readonly key: string;
  readonly start: number;
  readonly value: Node;
  /** Every token from the key to the end of the value. Comments stand between them. */
  readonly tokens: readonly Token[];
  /** The comma after the value. */
  readonly comma: Token | undefined;
}

/** The structure of a text that the host can parse. */
export function syntaxTree(text: string): Node {
  const { tokens } = respell(text);
  let at = 0;
  const peek = (): string | undefined => tokens[at]?.json5;
  const comma = (): Token | undefined => (peek() === ',' ? tokens[at++] : undefined);

  const member = (): Member => {
    const first = at;
    const key = String(json5.parse(peek() ?? '""'));
    at += 2;
    const value = node();
    return { key, start: tokens[first]?.offset ?? 0, value, tokens: tokens.slice(first, at), comma: comma() };
  };

  const node = (): Node => {
    const { json5: opener, offset: start = 0 } = tokens[at++] ?? {};
    const members: Member[] = [];
    if (opener === '{' || opener === '[') {
      while (!/^[}\]]$/.test(peek() ?? '}')) {
        if (opener === '{') members.push(member());
        else if (!comma()) node();
      }
      at++;
    }
    return { start, end: tokens[at - 1]?.end ?? start, ...(opener === '{' && { members }) };
  };

  return node();
}
