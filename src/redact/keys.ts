/**
 * What a key says about its value.
 *
 * - `named`: the user listed it.
 * - `password`, `secret`, `token`, `authorization`, `cookie`: a credential. The kind tells where it ends in text.
 * - `connection`: holds a credential, usually among useful parts.
 * - `suspect`, `vague`: a credential only if the value looks like one; `vague` asks for more evidence.
 * - `code`: a query's `code`, which is a credential unless it looks like an ordinary code.
 * - `pairs` (a query, headers), `version`: no credential, but they bear on what they hold.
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
  | 'code'
  | 'pairs'
  | 'version';

/** The user's key names, as `normalizeKey` gives them. */
export interface KeyRules {
  readonly names: ReadonlySet<string>;
  readonly allow: ReadonlySet<string>;
}

const CERTAIN = new Set<Verdict>(['named', 'password', 'secret', 'token', 'authorization', 'cookie']);

const WORD = /[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\0-\x7f]+/g;

// Each step below compiles a pattern on first use. Most keys hold none of these stems and skip them all.
const STEM =
  /pass|pw|secret|token|key|auth|cookie|cred|conn|sig|sas|jwt|otp|code|dsn|bearer|client|identity|_pat|assertion|saml|pfx|query|params|header|version/;

// The last word of an English compound says what it is: an `accessToken` is a token, a `tokenType` is a type.
// These match the end of the joined words, so that `apikey` and `DBPASSWORD` need no separators.
const ENDINGS: readonly (readonly [RegExp, Verdict])[] = [
  [/(?:password|passwd|passphrase|passcode|pwd|dbpass)s?$/, 'password'],
  [/authori[sz]ation$/, 'authorization'],
  [/cookies?$/, 'cookie'],
  [/conn(?:ection)?str(?:ing)?s?$|dsn$/, 'connection'],
  [
    /(?:publickey|xmssession|continuation|page|paging|cursor|next|skip|delta|sync|lock|cancel(?:lation)?|idempotency|unexpected|per|first|stop)token$/,
    'plain',
  ],
  [/(?:token|credentials?)$|(?:access|refresh|auth|api|bearer|sas)tokens$/, 'token'],
  [
    /(?:secrets?|creds|jwt|clientassertion|clientprincipal|identityheader|zumoauth|authsession|connectsid|clientstate|samlresponse|pfx|(?:access|amz|hub|slack|stripe)signature|(?:auth|authori[sz]ation|device|recovery)codes?|codeverifier)$/,
    'secret',
  ],
  [
    /(?:partition|row|cache|idempotency|public|foreign|sort|routing|hash|range|shard|object|blob|entity|lookup|group|dedup(?:lication)?|message|translation|flag|project)keys?$/,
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
  ['query', 'pairs'],
  ['params', 'pairs'],
  ['version', 'version'],
]);

// `passwordHash` and `API_KEY_PROD` are still a password and a key.
const QUALIFIER =
  /^(?:\d+|v|b|val(?:ues?)?|str(?:ing)?|text|plain(?:text)?|raw|hash(?:ed)?|base|encoded|encrypted|header|old|new|confirm(?:ation)?|again|repeat|primary|secondary|prod(?:uction)?|dev|test|staging|live|pem|json|data|bytes|list|input)$/;
// Facts about a credential that can look like one.
const FACT = /^(?:ids?|names?|version|thumbprint|fingerprint|type|url|uri|path|file|policy|etag|tag|alias|ref|vault)$/;
const SECRET_WORD = /^(?:password|passwd|pwd|secrets?|token|key|credentials?)$/;
const OTHER_PASS = /^(?:first|second|last|single|multi|render|boarding|by|tests?|checks?)$/;
// `DB_PASSWORD_ORDERS` and `GITHUB_PAT`, but not `PASSWORD_MIN_LENGTH`.
const SECRET_IN_SETTING = /(?:^|_)(?:PASSWORD|SECRET|API_KEY)_|_PAT$/;
const SETTING_FACT =
  /_(?:IDS?|NAMES?|VERSION|TYPE|UR[LI]|PATH|FILE|POLICY|LENGTH|ENABLED|REQUIRED|COUNT|TTL|EXPIR[A-Z]+|DAYS|HOURS|MINUTES|SECONDS|MS|ROUNDS|STORE|PREFIX)$/;
const SETTING_NAME = /^[A-Z][A-Z\d]*(?:_+[A-Z\d]+)+$/;

function wordsOf(key: string): string[] {
  return (key.match(WORD) ?? []).map((word) => word.toLowerCase());
}

/** The key without case or separators: `x-api-key` and `XApiKey` are one name. */
export function normalizeKey(key: string): string {
  return wordsOf(key).join('') || key;
}

/** Judges a key by its words. */
export function judgeKey(key: string, rules: KeyRules): Verdict {
  if (rules.allow.size > 0 && rules.allow.has(normalizeKey(key))) return 'plain';
  if (rules.names.size > 0 && endsWithName(key, rules.names)) return 'named';
  if (!STEM.test(key.toLowerCase())) return 'plain';

  const words = wordsOf(key);
  const clause = words.findIndex((word) => word === 'for' || word === 'of');
  const verdict = judgeWords(words) ?? (clause > 0 ? judgeWords(words.slice(0, clause)) : undefined);
  // Among app settings, `SOMETHING_KEY` is nearly always a credential.
  if (verdict === 'suspect' && words.at(-1) === 'key' && SETTING_NAME.test(key)) return 'secret';
  if (verdict) return verdict;
  if (SETTING_NAME.test(key) && SECRET_IN_SETTING.test(key) && !SETTING_FACT.test(key)) return 'secret';
  // App Service puts this before the names of connection strings.
  if (/^[A-Z]+CONNSTR_/.test(key)) return 'connection';
  return words.some((word) => SECRET_WORD.test(word)) && !FACT.test(words.at(-1) ?? '') ? 'suspect' : 'plain';
}

function endsWithName(key: string, names: ReadonlySet<string>): boolean {
  const words = wordsOf(key);
  return names.has(key) || words.some((_word, index) => names.has(words.slice(index).join('')));
}

function judgeWords(words: readonly string[]): Verdict | undefined {
  const last = words.at(-1);
  if (last === undefined) return undefined;
  const joined = words.join('');
  for (const [ending, verdict] of ENDINGS) if (ending.test(joined)) return verdict;
  if (last === 'key' || last === 'keys') return words.length === 1 ? 'vague' : 'suspect';
  if (joined === 'code') return 'vague';
  if (/^(?:raw|request|response)?headers?$/.test(joined)) return 'pairs';
  if (last === 'pass' && OTHER_PASS.test(words.at(-2) ?? '')) return 'plain';
  // `key1` and `key2`, as Azure lists an account's keys.
  if (/^key[12]$/.test(joined)) return 'suspect';
  return LAST_WORDS.get(last) ?? (QUALIFIER.test(last) ? judgeWords(words.slice(0, -1)) : undefined);
}

/** Whether the key alone condemns its value. */
export function isCertain(verdict: Verdict): boolean {
  return CERTAIN.has(verdict);
}
