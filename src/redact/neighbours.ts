// Some values are secret because of what stands beside them. Text is read into objects first, so these rules are the
// same for fields, JSON and the output of `util.inspect`.
import { peek } from '../peek.ts';
import type { Judgement } from './keys.ts';
import type { Judges } from './rule.ts';
import { couldBePassword, UUID } from './values.ts';
import { namesFact, wordsOf } from './words.ts';

type Judge = Judges['judge'];

/** A member of an object, which itself stands under the key `parent`. */
interface Member {
  readonly object: object;
  readonly name: string;
  readonly parent: Judgement;
  readonly judge: Judge;
}

/** For the members with one of these names: the name to judge the value by in place of its own, if there is one. */
type NeighbourRule = readonly [members: string, alias: (member: Member) => string | Judgement | false | undefined];

const NAMING_KEYS = 'name key Name Key keyName settingName header field property param path instancePath label';
const RECIPIENTS = 'phone phoneNumber email to userId username Username';
/** The name that a request to Key Vault, or its answer, is judged under. */
export const VAULT = 'vault';
/** The programs that take a password after `-p`, `-P` or `-a`. */
export const TOOLS = /\b(?:login|mysql\w*|mariadb|mongo\w*|sqlcmd|bcp|sshpass|redis-cli)\b/;

const RULES: readonly NeighbourRule[] = [
  // `{ name: 'DB_PASSWORD', value }` as settings are listed, and `{ path: ['password'], input }` as validators report.
  ['value values input received', namingSibling],
  ['value', (member) => isInVault(member) && !Array.isArray(own(member)) && 'secret'],
  ['value', ({ object }) => has(object, 'httpOnly') && 'cookie'],
  ['value', ({ parent }) => parent.verdict !== 'never' && parent],
  ['body data', vaultBody],
  // The Azure SDKs are given `{ endpoint, key }`, and TLS `{ cert, key }`.
  ['key', ({ object, name }) => name.length === 3 && has(object, 'endpoint cert') && 'apiKey'],
  // Elsewhere a UUID under `orderKey` is an id.
  [
    'key',
    (member) =>
      isSettings(member.parent) &&
      UUID.test(textOf(own(member))) &&
      member.judge(member.name).holds === 'token' &&
      'apiKey',
  ],
  // A function key may be any text that its owner chose.
  ['code key signature', (member) => isQuery(member.parent) && inQuery(member)],
  ['code confirmationcode', (member) => /^\d{6}$/.test(textOf(own(member))) && has(member.object, RECIPIENTS) && 'otp'],
  ['confirm confirmation repeat', ({ object }) => has(object, 'password newPassword new_password') && 'password'],
  ['hash', ({ object }) => has(object, 'salt') && 'password'],
  ['answer', ({ object }) => has(object, 'securityQuestion security_question') && 'password'],
  // A piece of a language model's answer.
  ['token', ({ object }) => has(object, 'logprob') && 'tokens'],
  ['access refresh', ({ parent }) => /tokens?$/i.test(parent.name) && 'token'],
  ['access refresh', ({ name }) => ({ name, verdict: 'generated', holds: 'token' })],
  // A name may be spread over two levels: `{ mfa: { code } }` is an `mfa_code`.
  [
    'code',
    ({ name, parent, judge }) => {
      const joined = judge(`${parent.name}_${name}`);
      return joined.holds === 'code' && joined;
    },
  ],
  ['number', ({ object, parent }) => (/card$/i.test(parent.name) || has(object, 'cvc cvv')) && 'cardNumber'],
  // The private parts of a JSON Web Key.
  ['d p q dp dq qi k', ({ object }) => has(object, 'kty') && 'privateKey'],
  // A Redis command.
  ['args', ({ object }) => /^(?:auth|hello)$/i.test(textOf(peek(object, 'name'))) && 'password'],
  // What is filled into a statement of SQL or GraphQL that names a secret.
  ['variables params parameters values bindings', (member) => fillsInSecret(member) && 'password'],
];

const RULES_BY_NAME = new Map<string, NeighbourRule[]>();
for (const rule of RULES) {
  for (const name of rule[0].split(' ')) RULES_BY_NAME.set(name, [...(RULES_BY_NAME.get(name) ?? []), rule]);
}

function rulesFor(name: string): readonly NeighbourRule[] | undefined {
  const lower = name.toLowerCase();
  return RULES_BY_NAME.get(lower.endsWith('value') ? 'value' : lower.endsWith('key') ? 'key' : lower);
}

export function dependsOnNeighbours(name: string): boolean {
  return rulesFor(name) !== undefined;
}

/** Judges a member of an object, which itself stands under the key `parent`. */
export function judgeMember(judge: Judge, object: object, name: string, parent: Judgement): Judgement {
  const judgement = judge(name);
  // It has no name if the app has allowed it.
  if ((judgement.verdict === 'always' && name !== 'token') || judgement.name !== name) return judgement;
  for (const [, alias] of rulesFor(name) ?? []) {
    const found = alias({ object, name, parent, judge });
    if (found) return typeof found === 'string' ? judge(found) : found;
  }
  if (judgement.verdict === 'always' || parent.verdict !== 'always' || parent.holds === 'connection') return judgement;
  // The object was not hidden whole, because it has facts about the secret. The secret may be any other member.
  if (/^(?:k?id|sub)$/.test(name) && !/cookie/i.test(parent.name)) return judgement;
  if (namesFact(wordsOf(name))) return { name, verdict: 'generated', holds: 'token' };
  const isSecret = parent.holds === 'password' || /(?:key|data|raw|text)$/i.test(name);
  return isSecret ? parent : { name, verdict: 'generated', holds: 'password' };
}

/** A list that stands under the key `under`. `isPair` says that it has two items and is one of several. */
interface List {
  readonly items: readonly unknown[];
  readonly under: Judgement;
  readonly isPair: boolean;
}

/** Judges an item by the one before: `['authorization', value]`, Node's `rawHeaders`, `['--password', value]`. */
export function judgeItem(judge: Judge, list: List, index: number, previous: unknown, item: unknown): Judgement {
  const { items, isPair, under: parent } = list;
  if (typeof previous !== 'string' || previous.length > 64) return parent;
  if (previous.startsWith('-')) return judgeFlag(judge, items, previous, textOf(item)) ?? parent;
  const named = judge(previous);
  if (named.verdict === 'never') return parent;
  if (index % 2 === 1 && (isPair || isQuery(parent) || /headers?$/i.test(parent.name))) return named;
  // In other lists, a name is mostly followed by another.
  return /^[\w.-]+$/.test(previous) && couldBePassword(textOf(item)) ? named : parent;
}

function judgeFlag(judge: Judge, list: readonly unknown[], flag: string, item: string): Judgement | undefined {
  if (item.startsWith('-')) return undefined;
  if (/^(?:-[a-zA-Z]*u|--(?:proxy-)?user)$/.test(flag)) {
    return /^(?!\d+:\d+$)[^\s:]*:(?!\/\/)./.test(item) ? judge('password') : undefined;
  }
  if (!/^-[pPa]$/.test(flag)) return judge(flag).verdict === 'never' ? undefined : judge(flag);
  const isTool = [0, 1, 2].some((index) => TOOLS.test(textOf(peek(list, `${index}`))));
  return judge(isTool && !/^\d{1,5}$/.test(item) ? 'password' : 'tokens');
}

function own({ object, name }: Member): unknown {
  return peek(object, name);
}

function has(object: object, names: string): boolean {
  return names.split(' ').some((name) => peek(object, name) !== undefined);
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value.slice(0, 2048) : typeof value === 'number' ? `${value}` : '';
}

function isQuery({ name }: Judgement): boolean {
  return /(?:query(?:_?string|_?data)?|params)$/i.test(name);
}

function isSettings({ name }: Judgement): boolean {
  return /(?:env|environment|settings|config|^values)$/i.test(name);
}

function inQuery({ name, judge }: Member): Judgement | undefined {
  if (judge(name).verdict === 'never') return undefined;
  return { name, verdict: 'generated', holds: /key$/i.test(name) ? 'token' : 'password' };
}

function namingSibling({ object, judge }: Member): Judgement | undefined {
  for (const key of NAMING_KEYS.split(' ')) {
    const naming = peek(object, key);
    const name = textOf(Array.isArray(naming) ? peek(naming, `${Number(peek(naming, 'length')) - 1}`) : naming);
    if (name !== '' && judge(name).verdict !== 'never') return judge(name);
  }
  return undefined;
}

function isInVault({ object, parent }: Member): boolean {
  const ids = [peek(object, 'id'), peek(object, 'recoveryId'), peek(peek(object, 'properties'), 'id')];
  return parent.name === VAULT || peek(peek(object, 'properties'), 'vaultUrl') !== undefined || ids.some(namesSecret);
}

/** The request that sets a Key Vault secret, or the response that gives one. */
function vaultBody(member: Member): string | false {
  if (!['url', 'uri', 'path'].some((key) => namesSecret(peek(member.object, key)))) return false;
  return /"value"\s*:\s*"/.test(textOf(own(member))) ? 'secret' : VAULT;
}

/** Whether the address, which may be a `URL`, is that of a secret in Key Vault. */
export function namesSecret(address: unknown): boolean {
  return /\/(?:deleted)?secrets\//.test(textOf(typeof address === 'object' ? peek(address, 'href') : address));
}

function fillsInSecret({ object, judge }: Member): boolean {
  const statement = textOf(peek(object, 'query') ?? peek(object, 'sql') ?? peek(object, 'text'));
  if (!/^\s*(?:mutation|query|insert|update|select)\b/i.test(statement)) return false;
  // A column that is only read, or a field that is asked for, is given no value.
  const given = /^\s*insert/i.test(statement) ? /\w{2,64}/g : /\w{2,64}(?=["`\]]? ?[:=] ?[$?@:])/g;
  return (statement.match(given) ?? []).some((name) => judge(name).verdict === 'always');
}
