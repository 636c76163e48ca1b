// Formats that put a key and its value apart: markup, commands, SQL and validators' messages.
import { NO_KEY } from './keys.ts';
import { TOOLS } from './neighbours.ts';
import { isParameter } from './prose.ts';
import { type Judges, patternRule, type Rule } from './rule.ts';
import { eachMatch, matchAt, type Span, searchFrom, spanOf } from './span.ts';
import { quotedSpan } from './value-in-text.ts';
import { hides, looksGenerated } from './values.ts';

/** The string or the word at `start`. */
function valueAt(text: string, start: number, end = /\s/g): Span {
  return quotedSpan(text, start) ?? { start, end: searchFrom(end, text, start) };
}

/** A format whose pattern has the key as its first group, and ends where the value starts. */
function keyedRule(pattern: RegExp, end?: RegExp): Rule {
  return (text, spans, { judge }) =>
    eachMatch(pattern, text, (match) => {
      const key = judge(match[1] ?? '');
      if (key.verdict === 'never') return undefined;
      const span = valueAt(text, spanOf(match).end, end);
      if (hides(key, text.slice(span.start, span.end))) spans.push(span);
      return span.end;
    });
}

/** A format whose pattern has the value as its second group, after the first, and then the key. */
function valueFirstRule(pattern: RegExp): Rule {
  return patternRule(pattern, ({ 1: lead = '', 2: value = '', 3: key = '', index }, { judge }) =>
    hides(judge(key), value) ? { start: index + lead.length, end: index + lead.length + value.length } : undefined,
  );
}

/** The commands and messages that have a credential with no key. */
export const COMMAND_RULES: readonly Rule[] = [
  patternRule(/ -[pPa] ?(?![\s<$-])/g, shortFlag),
  patternRule(/\s(?:-[a-zA-Z]{0,4}u|--(?:proxy-)?user[ =]) {0,8}(["']?)([\w.@$+\\-]{0,128}):(?!\/\/)/g, curlCredential),
  // A text message that brings a one-time code.
  patternRule(/\b\d{4,8}(?= is your (?:[\w-]{1,24} ){0,3}(?:code|OTP|PIN)\b)/g),
  patternRule(/identified(?: with \w{1,64})? by (?=N?')/gi, (match) => quotedSpan(match.input, spanOf(match).end)),
];

export const FORMAT_RULES: readonly Rule[] = [
  // Without a closing tag, `<password>` is a placeholder in a usage line.
  keyedRule(/<([\w:.-]{1,64})(?: [^<>\n]{0,256})?>(?=[^<\n]{0,4096}<(?:\/|!\[CDATA))/g, /<\/|\n/g),
  // `<add key="ApiKey" value="…"/>`, and the same in YAML.
  keyedRule(/\b(?:name|key)(?:=|: )["']?([\w.:-]{1,64})["']?,?(?: |\r?\n {1,32})value(?:=|: )/gi),
  keyedRule(/name="([\w.-]{1,64})"\r?\n\r?\n/g, /[\r\n]/g),

  keyedRule(
    /(?<![\w-])(?:--|-(?=[A-Z]))([A-Za-z][\w-]{1,63}) {1,8}(?![\s<[$-]|(?:flag|option|argument|parameter|is|or|and|to|must|was)\b)/g,
  ),

  findInserted,
  // How PostgreSQL and MySQL report a duplicate.
  keyedRule(/\((?:\w{1,64}, ){0,8}(\w{1,64})\)=\(/g, /\)(?:[ .]|$)|\n/g),
  valueFirstRule(/(entry ')([^'\n]{1,512})' for key '([\w.]{1,128}?)(?:_(?:unique|idx|key))?'/g),

  // How mongoose, joi and yup quote what they reject.
  keyedRule(/`([\w.]{1,64})` \((?=`)/g),
  keyedRule(/"([\w.[\]]{1,64})" with value (?=")/g),
  keyedRule(/([\w.]{1,64})(?<![\w.]{65}) must be a `\w{1,16}` type, but the final value was: /g),
  valueFirstRule(/(for value ")([^\n]{1,256}?)" (?:\(type \w{1,16}\) )?at path "([\w.]{1,64})"/g),
];

/** `-p` is a password only for some programs. MySQL's stands right after it. */
function shortFlag(match: RegExpExecArray): Span | undefined {
  const { input, index } = match;
  const command = input.slice(Math.max(0, index - 256), index).replace(/^.*[\n|&]/s, '');
  const tool = TOOLS.exec(command)?.[0];
  const isJoined = !match[0].endsWith(' ');
  if (!tool || isJoined !== /^m[ya]/.test(tool) || match[0].includes('a') !== (tool === 'redis-cli')) return undefined;
  const span = valueAt(input, spanOf(match).end);
  // A port.
  return /^\d{1,5}$/.test(input.slice(span.start, span.end)) ? undefined : span;
}

/** curl's `-u user:password`. */
function curlCredential(match: RegExpExecArray): Span | undefined {
  const { input, 1: quote, 2: user = '' } = match;
  const start = spanOf(match).end;
  const end = searchFrom(quote ? /["'\r\n]/g : /[\s"']/g, input, start);
  // Some services take a key as the user, with no password.
  if (end === start) return looksGenerated(user) ? { start: start - 1 - user.length, end: start - 1 } : undefined;
  // `docker run -u 1000:1000` names a user and a group.
  return /^\d{1,5}$/.test(user) && input.slice(start, end) === user ? undefined : { start, end };
}

/** `INSERT INTO users (name, password) VALUES ('ada', '…'), (…)` */
function findInserted(text: string, spans: Span[], { judge }: Judges): void {
  eachMatch(/\(([\w\s,"`[\]]{1,2048})\)\s{0,8}(?:VALUES|[Vv]alues) ?\(\s{0,8}/g, text, (match) => {
    const columns = (match[1] ?? '').split(',').map((column) => judge(column.replace(/\W/g, '')));
    let index = spanOf(match).end;
    for (let column = 0; ; ) {
      const quoted = quotedSpan(text, index);
      const bare = quoted ? '' : (matchAt(/[^,()\n]{0,256}(?:\([^()\n]{0,256}\))?/y, text, index) ?? '');
      const span = quoted ?? { start: index, end: index + bare.length };
      const key = columns[column] ?? NO_KEY;
      const isLiteral = quoted || (!isParameter(text, index, key.name) && /^\d|'/.test(bare));
      if (isLiteral && hides(key, text.slice(span.start, span.end))) spans.push(span);
      index = span.end + (quoted ? 1 : 0);
      const gap = matchAt(/\s{0,8}(?:\)\s{0,8},\s{0,8}\(|,)\s{0,8}/y, text, index);
      if (!gap) return index;
      column = gap.includes(')') ? 0 : column + 1;
      index += gap.length;
    }
  });
}
