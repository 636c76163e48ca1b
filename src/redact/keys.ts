import { endsWithName, holdsName } from './listed-names.ts';
import { namesFact, namesQuantity, normalizeKey, wordsOf } from './words.ts';

/**
 * What a key says about its value.
 *
 * - `named`: the user listed it.
 * - `password`, `secret`, `token`, `authorization`, `cookie`: a credential. The kind tells where it ends in text.
 * - `connection`: holds a credential, usually among useful parts.
 * - `suspect`, `vague`: a credential only if the value looks like one; `vague` asks for more evidence.
 * - `setting`: an app setting whose name says nothing, so a credential only if the value is plainly a key.
 * - `code`: a query's `code`, which is a credential unless it looks like an ordinary code.
 * - `pairs` (a query, headers), `version`, `vault` (a body sent to or from Key Vault): no credential, but they bear on
 *   what they hold.
 */
export type Verdict =
  | 'plain'
  | 'named'
  | 'password'
  | 'secret'
  | 'token'
  | 'authorization'
  | 'cookie'
  | 'connection'
  | 'suspect'
  | 'vague'
  | 'setting'
  | 'code'
  | 'pairs'
  | 'version'
  | 'vault';

/** Key names, as `normalizeKey` gives them. */
export interface KeyRules {
  /** Hidden wherever they stand among a key's words. */
  readonly names: ReadonlySet<string>;
  /** Hidden when a key ends in them. */
  readonly endings: ReadonlySet<string>;
  readonly allow: ReadonlySet<string>;
}

const CERTAIN = new Set<Verdict>(['named', 'password', 'secret', 'token', 'authorization', 'cookie']);

/** A key is a credential only if one of its words ends in one of these, or if it is listed or is a setting's name. */
export const STEMS = [
  'pass password passwd passphrase pw pwd secret token key cred credential auth authorization authorisation cookie',
  'conn connection connstr connstring connectionstr connectionstring dsn sig signature sas jwt otp code verifier bearer',
  'principal state identity identityheader authsession sid assertion saml samlresponse pfx hmac salt pepper seed sk _pat',
].flatMap((line) => line.split(' '));

// These match the end of the joined words, so that `apikey` and `DBPASSWORD` need no separators.
const ENDINGS: readonly (readonly [RegExp, Verdict])[] = [
  [/(?:password|passwd|passphrase|passcode|pwd|dbpass)s?$/, 'password'],
  [/authori[sz]ation$/, 'authorization'],
  [/cookies?$/, 'cookie'],
  [/conn(?:ection)?str(?:ing)?s?$|dsn$/, 'connection'],
  [
    /(?:publickey|xmssession|continuation|page|paging|pagination|cursor|next|skip|delta|sync|lock|cancel(?:lation)?|prev(?:ious)?|forward|backward|idempotency|dedup(?:lication)?|clientrequest|creation|change|concurrency|correlation|version|unexpected|per|first|stop|^[be]os|^pad|^unk)token$/,
    'plain',
  ],
  [/(?:token|credentials?)$|(?:access|refresh|auth|api|bearer|sas)tokens$/, 'token'],
  [
    /(?:secrets?|creds|jwt|clientassertion|clientprincipal|identityheader|zumoauth|authsession|connectsid|clientstate|samlresponse|pfx|(?:access|amz|hub|slack|stripe)signature|(?:auth|authori[sz]ation|device|recovery)codes?|codeverifier)$/,
    'secret',
  ],
  [
    /(?:partition|row|cache|idempotency|public|foreign|sort|routing|hash|range|shard|object|blob|entity|lookup|group|dedup(?:lication)?|message|translation|flag|project|change|version|revision|etag|correlation|conversation|thread|evaluated|exclusivestart)keys?$/,
    'plain',
  ],
  [
    /(?:apim?|app|application|client|service|access|account|secret|private|shared|subscription|functions?|master|cryption|signing|validation|sas|auth|licen[cs]e|admin|host|system|ssh|hmac|jwt|webhook|instrumentation|cosmos(?:db)?|openai|sendgrid|stripe|redis)keys?$/,
    'secret',
  ],
];

const LAST_WORDS = new Map<string, Verdict>([
  ['pass', 'password'],
  ['pw', 'password'],
  ['sig', 'secret'],
  ['sas', 'secret'],
  ['otp', 'secret'],
  ['bearer', 'token'],
  ['auth', 'connection'],
  ['signature', 'suspect'],
  ['tokens', 'suspect'],
  ['assertion', 'suspect'],
  ['hmac', 'suspect'],
  ['salt', 'suspect'],
  ['pepper', 'suspect'],
  ['seed', 'suspect'],
  ['sk', 'suspect'],
  ['psk', 'secret'],
]);

// `passwordHash` and `API_KEY_PROD` are still a password and a key.
const QUALIFIER =
  /^(?:\d+|v|b|val(?:ues?)?|str(?:ing)?|text|plain(?:text)?|raw|hash(?:ed)?|base|encoded|encrypted|header|old|new|confirm(?:ation)?|again|repeat|primary|secondary|prod(?:uction)?|dev|test|staging|live|pem|json|data|bytes|list|input)$/;
const SECRET_WORD = /^(?:password|passwd|pwd|secrets?|token|key|credentials?)$/;
const OTHER_PASS = /^(?:first|second|last|single|multi|render|boarding|by|tests?|checks?)$/;
// `DB_PASSWORD_ORDERS` and `GITHUB_PAT`, but not `PASSWORD_MIN_LENGTH`.
const SECRET_IN_SETTING = /(?:^|_)(?:PASSWORD|SECRET|API_KEY)_|_PAT$/;
const SETTING_FACT =
  /_(?:IDS?|NAMES?|VERSION|TYPE|UR[LI]|ARN|ENDPOINT|PATH|FILE|POLICY|LENGTH|ENABLED|REQUIRED|COUNT|TTL|EXPIR[A-Z]+|DAYS|HOURS|MINUTES|SECONDS|MS|ROUNDS|STORE|PREFIX)$/;
// These look like keys and are none.
const PUBLIC_SETTING = /_(?:MD5|SHA\d*|HASH|DIGEST|CHECKSUM|ETAG|THUMBPRINT|CERT(?:IFICATE)?|PUBLIC|CURSOR)$/;
const SETTING_NAME = /^[A-Z][A-Z\d]*(?:_+[A-Z\d]+)+$/;

/** Judges a key by its words. */
export function judgeKey(key: string, { names, endings, allow }: KeyRules): Verdict {
  if (allow.size > 0 && allow.has(normalizeKey(key))) return 'plain';
  if (endings.size > 0 && (endsWithName(key, endings) || holdsName(key, names))) return 'named';
  const verdict = hasStem(key) ? judgeCredential(key) : undefined;
  if (verdict) return verdict;
  if (/version[\W_]*(?:\d*|str|string|value|text)$/i.test(key)) return 'version';
  if (/(?:query(?:_?string|_?data)?|params|^(?:raw|request|response)?[_-]?headers?)$/i.test(key)) return 'pairs';
  return SETTING_NAME.test(key) && !SETTING_FACT.test(key) && !PUBLIC_SETTING.test(key) ? 'setting' : 'plain';
}

/** Judging a credential compiles a dozen patterns on first use. Most keys hold no stem and skip them all. */
function hasStem(key: string): boolean {
  // Only ASCII letters change, so the positions stay those of the key.
  const lower = /[^\0-\x7f]/.test(key) ? key.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : key.toLowerCase();
  const endsWord = (end: number): boolean => key.charAt(end) < 'a' || key.charAt(end) > 'z';
  for (const stem of STEMS) {
    for (let start = lower.indexOf(stem); start >= 0; start = lower.indexOf(stem, start + 1)) {
      const end = start + stem.length;
      if (endsWord(end) || (lower[end] === 's' && endsWord(end + 1))) return true;
    }
  }
  return false;
}

function judgeCredential(key: string): Verdict | undefined {
  const words = wordsOf(key);
  const clause = words.findIndex((word) => word === 'for' || word === 'of');
  const verdict = judgeWords(words) ?? (clause > 0 ? judgeWords(words.slice(0, clause)) : undefined);
  // Among app settings, `SOMETHING_KEY` is nearly always a credential.
  if (verdict === 'suspect' && words.at(-1) === 'key' && SETTING_NAME.test(key)) return 'secret';
  // A language model's tokens are counted: `maxOutputToken`.
  if (
    verdict === 'token' &&
    words.at(-1) === 'token' &&
    (words[0] === 'max' || namesQuantity(words.at(-2) ?? '', 'token'))
  )
    return 'suspect';
  if (verdict) return verdict;
  // App Service puts this before the names of connection strings.
  if (/^[A-Z]+CONNSTR_/.test(key)) return 'connection';
  if (SETTING_NAME.test(key) && SECRET_IN_SETTING.test(key) && !SETTING_FACT.test(key)) return 'secret';
  return words.some((word) => SECRET_WORD.test(word)) && !namesFact(words) ? 'suspect' : undefined;
}

function judgeWords(words: readonly string[]): Verdict | undefined {
  const last = words.at(-1);
  if (last === undefined) return undefined;
  const joined = words.join('');
  for (const [ending, verdict] of ENDINGS) if (ending.test(joined)) return verdict;
  if (last === 'key' || last === 'keys') return words.length === 1 ? 'vague' : 'suspect';
  // A bare `sk` is a table's sort key.
  if (joined === 'code' || joined === 'sk') return 'vague';
  if (last === 'pass' && OTHER_PASS.test(words.at(-2) ?? '')) return 'plain';
  // `key1` and `key2`, as Azure lists an account's keys.
  if (/^key[12]$/.test(joined)) return 'suspect';
  return LAST_WORDS.get(last) ?? (QUALIFIER.test(last) ? judgeWords(words.slice(0, -1)) : undefined);
}

/** Whether the key alone condemns its value. */
export function isCertain(verdict: Verdict): boolean {
  return CERTAIN.has(verdict);
}
