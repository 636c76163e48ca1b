import { endingsOf, holdsName, namesFact, normalizeKey, singularsOf, wordsOf } from './words.ts';

/** When the value under a key is hidden: always, only if it looks generated, or never. */
type Verdict = 'always' | 'generated' | 'never';

/**
 * What a secret under the key is like, which tells it from a remark about it. A person chooses a `password`, a machine
 * makes a `token`, a `code` is a few digits, and a `connection` has its credential among useful parts. A key that holds
 * an `id` mostly holds no secret at all. `anything` is for the names that the app has listed.
 */
type Holds = 'password' | 'token' | 'code' | 'connection' | 'id' | 'anything';

/** What a key says about its value. */
export interface Judgement {
  readonly name: string;
  readonly verdict: Verdict;
  readonly holds: Holds;
}

/** For a value that stands under no key. */
export const NO_KEY: Judgement = { name: '', verdict: 'never', holds: 'id' };

/** Key names, as `normalizeKey` gives them. */
export interface KeyRules {
  readonly credentials: boolean;
  /** Whether the key has a trigger. Most have none, and are judged without building a table or a pattern. */
  readonly hasStem: (key: string) => boolean;
  /** Hidden wherever they stand among a key's words. */
  readonly names: ReadonlySet<string>;
  /** Hidden when a key ends in them. */
  readonly endings: ReadonlySet<string>;
  readonly allow: ReadonlySet<string>;
}

/** A key that ends in one of `last`, after one of `after` if that is given, gets the row's verdict. */
type Row = readonly [verdict: Verdict, holds: Holds, last: string, after?: string];

/** All that is known about keys, in objects and in text. The longest ending wins, and `_` joins the words of one entry. */
const TABLE: readonly Row[] = [
  ['always', 'password', 'password passwords passwd passphrase passcode pwd pw dbpass mnemonic seed_phrase'],
  ['always', 'password', 'passwort kennwort wachtwoord senha contrasena mot_de_passe'],
  ['always', 'password', 'security_answer secret_answer recovery_phrase secret_phrase pin_block'],
  ['always', 'token', 'cookie cookies sessid jsessionid'],
  ['always', 'token', 'pass secret secrets token credential credentials creds authorization authorisation bearer jwt'],
  ['always', 'token', 'sig sas psk pfx client_assertion client_principal client_state identity_header zumo_auth'],
  ['always', 'token', 'auth_session connect_sid saml_response code_verifier otp_seed'],
  ['always', 'token', 'tokens', 'access refresh auth api bearer sas'],
  ['always', 'token', 'signature', 'access amz hub slack stripe'],
  ['always', 'token', 'code codes', 'auth device recovery backup'],
  ['always', 'token', 'key keys', 'api apim app application client service access account secret private shared sas'],
  ['always', 'token', 'key keys', 'subscription function functions master encryption decryption signing validation'],
  ['always', 'token', 'key keys', 'auth license licence admin host system ssh hmac jwt webhook instrumentation'],
  ['always', 'token', 'key keys', 'cosmos cosmos_db open_ai send_grid stripe'],
  ['always', 'connection', 'connection_string connection_strings connection_str conn_string conn_str dsn auth'],

  ['generated', 'code', 'otp totp pin cvv cvc csc pan card_number card_no cc_number verification_value'],
  ['generated', 'code', 'code', 'otp totp pin mfa fa factor sms verification verify security one_time login sign_in'],
  ['generated', 'code', 'code', 'card reset access activation challenge your verifying entered sent sending generated'],
  ['generated', 'code', 'token', 'otp totp mfa fa sms'],
  ['generated', 'token', 'key keys tokens signature assertion hmac salt pepper seed sk pat conn connection'],
  // That of OAuth is long. That of a card payment is short, and no secret.
  ['generated', 'token', 'code', 'authorization authorisation'],
  ['generated', 'id', 'code'],
  // A language model's tokens are counted and timed.
  ['generated', 'token', 'token', 'max min num total remaining used first last per prompt completion input output'],
  ['generated', 'token', 'token', 'context reasoning'],

  ['never', 'id', 'token', 'continuation page paging pagination cursor next prev previous forward backward skip delta'],
  ['never', 'id', 'token', 'sync lock cancel cancellation idempotency dedup deduplication client_request creation'],
  ['never', 'id', 'token', 'change concurrency correlation version unexpected stop bos eos pad unk public_key'],
  ['never', 'id', 'token', 'x_ms_session progress'],
  [
    'never',
    'id',
    'key keys',
    'partition row cache idempotency public publishable foreign sort routing hash range lock',
  ],
  [
    'never',
    'id',
    'key keys',
    'shard document object blob entity lookup group dedup deduplication message translation flag',
  ],
  ['never', 'id', 'key keys', 'project change version revision etag correlation conversation thread evaluated start'],
  ['never', 'id', 'pass', 'first second last single multi render boarding by test tests check checks day season'],
];

/** The keys that `pii` hides. Their values do not show what they are. */
export const PERSONAL_NAMES = [
  'phone phone_number mobile mobile_number date_of_birth birth_date birthday dob',
  'first_name last_name middle_name full_name given_name family_name surname maiden_name card_holder holder_name',
  'ssn social_security_number passport_number national_id tax_id drivers_license bank_account_number street',
  'street_address home_address billing_address shipping_address address_line_1 address_line_2 postal_code zip_code',
].join(' ');

/** A key is a credential's only if one of its words ends in one of these or its plural, or if it is a setting's name. */
export const STEMS = TABLE.map((row) => row[2]).join(' ');

/** An entry this long is also found at the end of a longer word, as in `csrftoken`. `pass` would be found in `compass`. */
const SHORTEST_GLUED = 5;
// `passwordHash` and `API_KEY_PROD` are still a password and a key.
const QUALIFIER =
  /^(?:\d+|v|b|val(?:ues?)?|str(?:ing)?|text|plain(?:text)?|raw|hash(?:ed)?|digest|base|encoded|encrypted|header|old|new|confirm(?:ation)?|again|repeat|primary|secondary|prod(?:uction)?|dev|test|staging|live|pem|json|data|bytes|list|input)$/;
const SECRET_WORD = /^(?:password|passwd|pwd|secrets?|token|key|credentials?)$/;
const SETTING_NAME = /^[A-Z][A-Z\d]*(?:_+[A-Z\d]+)+$|^[A-Z]+CONNSTR_/;
// These look like keys and are none.
const PUBLIC_SETTING = /_(?:MD5|SHA\d*|HASH|DIGEST|CHECKSUM|ETAG|THUMBPRINT|CERT(?:IFICATE)?|PUBLIC|CURSOR)$/;

type Finding = Omit<Judgement, 'name'>;
let entries: Map<string, Finding> | undefined;

/** Judges a key by its words. */
export function judgeKey(name: string, { credentials, hasStem, names, endings, allow }: KeyRules): Judgement {
  if (allow.size > 0 && allow.has(normalizeKey(name))) return NO_KEY;
  if (endings.size > 0 && (endsWithName(name, endings) || holdsName(wordsOf(name), names))) {
    return { name, verdict: 'always', holds: 'anything' };
  }
  const isSetting = name.includes('_') && name[0] !== name[0]?.toLowerCase() && SETTING_NAME.test(name);
  const finding = credentials && (isSetting || hasStem(name)) ? judgeWords(name, isSetting) : undefined;
  return { name, verdict: finding?.verdict ?? 'never', holds: finding?.holds ?? 'id' };
}

/** Judges the words that lead up to a value in a sentence by their end alone: `the API key`, `the continuation token`. */
export function judgePhrase(phrase: string, rules: KeyRules): Judgement {
  const own = judgeKey(phrase.slice(phrase.lastIndexOf(' ') + 1), rules);
  if (own === NO_KEY || own.holds === 'anything' || wordsOf(own.name).length > 1) return own;
  const isListed = [phrase, ...singularsOf(phrase)].some((each) => endsWithName(each, rules.endings));
  if (isListed) return { name: phrase, verdict: 'always', holds: 'anything' };
  const words = wordsOf(phrase);
  const finding = rules.credentials && rules.hasStem(phrase) ? lookUp(words) : undefined;
  return finding && finding !== lookUp(words.slice(-1)) ? { ...finding, name: phrase } : own;
}

function endsWithName(key: string, names: ReadonlySet<string>): boolean {
  return names.size > 0 && (names.has(key) || endingsOf(wordsOf(key)).some((ending) => names.has(ending)));
}

function judgeWords(name: string, isSetting: boolean): Finding | undefined {
  const words = wordsOf(name);
  const clause = words.findIndex((word) => word === 'for' || word === 'of');
  const finding = lookUpQualified(words) ?? (clause > 0 ? lookUpQualified(words.slice(0, clause)) : undefined);
  // Alone, these are mostly the key of a cache or the sort key of a table.
  if (/^(?:keys?|sk)$/i.test(name)) return { verdict: 'generated', holds: 'id' };
  // Among app settings, `SOMETHING_KEY` is nearly always a credential.
  if (isSetting && finding?.verdict === 'generated' && /_(?:KEY|PAT)$/.test(name)) {
    return { verdict: 'always', holds: 'token' };
  }
  if (finding || namesFact(words)) return finding;
  if (isSetting) {
    // App Service puts this before the names of connection strings.
    if (/^[A-Z]+CONNSTR_/.test(name)) return { verdict: 'always', holds: 'connection' };
    // `DB_PASSWORD_ORDERS` is a password. `PASSWORD_CHANGED` is about one.
    if (/_(?:PASSWORD|SECRET)_|API_KEY_/.test(name)) return { verdict: 'always', holds: 'token' };
    if (name.endsWith('_HEADERS')) return { verdict: 'generated', holds: 'password' };
  }
  if (words.some((word) => SECRET_WORD.test(word)) || /[a-z]auth$/.test(name)) {
    return { verdict: 'generated', holds: 'token' };
  }
  return isSetting && !PUBLIC_SETTING.test(name) ? { verdict: 'generated', holds: 'id' } : undefined;
}

function lookUpQualified(words: readonly string[]): Finding | undefined {
  const finding = lookUp(words);
  if (finding || words.length < 2) return finding;
  return QUALIFIER.test(words.at(-1) ?? '') ? lookUpQualified(words.slice(0, -1)) : undefined;
}

function lookUp(words: readonly string[]): Finding | undefined {
  entries ??= listEntries();
  for (const ending of endingsOf(words)) if (entries.has(ending)) return entries.get(ending);
  const last = words.at(-1) ?? '';
  for (let start = 1; start + SHORTEST_GLUED <= last.length; start++) {
    const finding = entries.get(last.slice(start));
    if (finding?.verdict === 'always') return finding;
  }
  return undefined;
}

function listEntries(): Map<string, Finding> {
  const all = new Map<string, Finding>();
  for (const [verdict, holds, last, after = ''] of TABLE) {
    const finding = { verdict, holds };
    for (const before of after.split(' ')) {
      for (const end of last.split(' ')) all.set((before + end).replaceAll('_', ''), finding);
    }
  }
  return all;
}
