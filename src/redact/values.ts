// Whether a value is a secret, given what its key says. Objects, JSON text and sentences all ask here.
import { isError } from '../peek.ts';
import type { Judgement } from './keys.ts';
import { namesFact, wordsOf } from './words.ts';

/** Only this much of a value, and this many of its members, are examined. */
const SAMPLE_LENGTH = 512;
const SAMPLE_MEMBERS = 64;

const TOKEN = /^[\w+/~.%|$-]{12,}={0,2}$/;
const PADDED_BASE64 = /^[\w+/-]{22,}(?:={1,2}|(?:%3D){1,2})$/i;
export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** An id that says what it stands for, as those of Stripe and OpenAI do. A key has a longer body, or says that it is one. */
const RESOURCE_ID = /^(?![a-z]*(?:[sr]k|key|pat|sec|secret|token)[_-])[a-z]{2,10}[_-](?:test_|live_)?[A-Za-z\d]{8,29}$/;
const PATH = /^(?:(?:\.{0,2}|~)\/|[A-Za-z]:\\|\\\\)[\w ./\\@()-]*$/;
const FILE = /^[\w./-]+\.[a-z][a-z\d]{1,4}$/;
const ADDRESS =
  /^(?:[a-z][a-z\d+]{1,15}:\/\/|[\w.+-]+@[\w-]+\.[a-z][\w.-]+$|(?:localhost|[\w-]+\.[\w.-]+)[:,]\d{2,5}\b)/;
const PAIRS = /^[\w .-]{1,32}=[^=]/;

// What stands in the place of a credential: a reference, a template, a mask, or the start of one that the app has cut.
const PLACEHOLDER =
  /^(?:@Microsoft\.\w+\([^()]*\)|\$\{[\w.:-]{1,64}\}|\$?\{\{ ?[\w.]{1,64} ?\}\}|<[A-Za-z][\w -]{0,32}>|\[(?:redacted|filtered|hidden|masked|object|array|getter|function|circular)[^\]]{0,32}\]|\[\]|\{\}|[*•x.…-]{3,}|\*|[\w-]{0,12} ?[*•]{3,}[*• ]*\w{0,6}|process\.env\.\w+)$/i;
const SETTING_NAME = /^\$?(?:[A-Z][A-Z\d]*_+)+(?:KEY|TOKEN|SECRET|PASSWORD|PASS|STRING|URL|ID)$/;
// Not even a password is one of these.
const STATE =
  /^(?:true|false|null|undefined|none|n\/a|ok|string|number|required|optional|missing|present|absent|empty|(?:un|not )?set|(?:not )?(?:provided|configured|found)|(?:in)?valid|(?:in)?correct|expired|changed|updated|failed|denied|unauthori[sz]ed|forbidden|unknown|too (?:short|long|weak)|always|never|start(?:ed)?|redacted|asc|desc|[\^~]?\d+\.\d+\.\d+|[{[(])$/i;
// Permissions, switches and ways to sign in are named after what they govern: `secrets: 'read'`, `auth: 'basic'`.
const CHOICE =
  /^(?:get|list|read|write|delete|recover|backup|restore|purge|all|read[_-]?(?:only|write)|allow|deny|inherit|yes|no|on|off|success|done|error|timeout|pending|active|sent|[a-z]{3,12}[^e\W]ed|basic|bearer|oauth2?|jwt|anonymous|function|same-origin|include|omit|(?:managed|workload)-?identity|[a-z]{5,30}Credential)$/i;
// A count, a rate, a currency's symbol or a piece of a model's answer. Six digits may be a one-time code.
const OTHER_TOKEN = /^(?:\d{1,5}|\$?\d+\.\d+|[A-Z]{3,4}| [A-Za-z]{1,15}|\s*[^\w\s]{0,3})$/;
const COMPLAINT =
  /\b(?:must|should|cannot|can't|required|invalid|expected|missing|failed|expired|incorrect|error|too (?:short|long|small|big|weak|common)|at (?:least|most)|(?:short|long)er than|(?:is|was|does|do|may|could) not (?:be|match|meet|exist|valid|set|allowed|found|strong))\b/i;

/** Whether a value under a key with this judgement is hidden whole. What is not hidden is still searched. Never throws. */
export function hides(key: Judgement, value: unknown): boolean {
  if (key.verdict === 'never' || value === undefined || value === null || value === '') return false;
  if (key.holds === 'anything') return true;
  if (typeof value === 'boolean') return false;
  if (typeof value !== 'string' && typeof value !== 'number') return key.verdict === 'always' && !describes(key, value);
  const text = `${value}`.slice(0, SAMPLE_LENGTH);
  if (typeof value === 'number' && value < 100) return false;
  if (key.verdict === 'always') return !isRemark(key, text);
  if (key.holds === 'code') return /^(?:(?:\d[ -]?){3,19}|(?=.*\d)[A-Z\d-]{5,12})$/.test(text) || looksGenerated(text);
  if (key.holds === 'password') return typeof value === 'string' && !/\s/.test(text) && couldBePassword(text);
  return looksGenerated(text) && (key.holds === 'token' || isPlainlyKey(text));
}

/** Whether the text under a secret's key says something about the secret, and is not the secret. */
export function isRemark({ holds, name }: Judgement, text: string): boolean {
  // Most secrets stop here, which spares them the other patterns.
  if (holds !== 'connection' && /^(?!process\.)[a-z][\w.-]{4}[a-zA-Z_.-]{0,60}\d[\w.+/=-]*$/.test(text)) {
    return text.includes('_') && isPaymentId(name, text);
  }
  if (PLACEHOLDER.test(text) || STATE.test(text) || SETTING_NAME.test(text) || isPath(text)) return true;
  if (text.includes(' ') && isComplaint(text)) return true;
  if (holds === 'password') return false;
  if (holds === 'connection' && (PAIRS.test(text) || ADDRESS.test(text))) return true;
  // No machine makes a sentence.
  if (/^[A-Z][a-z]*(?: [a-z']{1,16},?){2,}\.?$/.test(text)) return true;
  return CHOICE.test(text) || isPaymentId(name, text) || (/token$/i.test(name) ? OTHER_TOKEN : /^\d{1,3}$/).test(text);
}

/** Payments have authorizations too, which go by a number or an id. */
function isPaymentId(name: string, text: string): boolean {
  return /^(?:\d+|[a-z]*auth_\w+)$/.test(text) && /authori[sz]ation$/i.test(name);
}

/** A validator's or a client's sentence. A passphrase has none of its words. */
function isComplaint(text: string): boolean {
  return COMPLAINT.test(text) && !/^(?:Bearer|Basic) /.test(text) && !text.split(/[ =]/).some(looksGenerated);
}

/** Whether an object under a secret's key has facts about it, such as a status, so that its members are judged singly. */
function describes(key: Judgement, value: unknown, isItem = false): boolean {
  try {
    if (Array.isArray(value)) {
      if (isItem || value.length > SAMPLE_MEMBERS || 'toJSON' in value) return false;
      return value.every((item) => (typeof item === 'string' ? !hides(key, item) : describes(key, item, true)));
    }
    if (typeof value !== 'object' || value === null) return false;
    if (key.holds === 'connection' || isError(value)) return !ArrayBuffer.isView(value);
    const prototype = Object.getPrototypeOf(value);
    if (prototype !== null && Object.getPrototypeOf(prototype) !== null) return false;
    const names = Object.keys(value).slice(0, SAMPLE_MEMBERS);
    return names.length === 0 || names.some((name) => namesFact(wordsOf(name)));
  } catch {
    // A proxy may refuse to say.
    return false;
  }
}

export function isPath(text: string): boolean {
  // One base64 key in 64 starts with a slash.
  return PATH.test(text) && /[a-z]{3}/.test(text) && !looksGenerated(text.replaceAll('/', ''));
}

/** Whether a machine made the text, and not as the id of a resource or the name of a file. */
export function looksGenerated(text: string): boolean {
  if (!TOKEN.test(text)) return false;
  if (PADDED_BASE64.test(text) || /^(?:[a-z]{2,8}[_-](?=.{32}$))?[\da-f]{32,}$/i.test(text)) return true;
  if (RESOURCE_ID.test(text) || FILE.test(text)) return false;
  return (text.match(/[A-Za-z\d+/]{10,}/g) ?? []).some(isJumbled);
}

/** Whether the characters of a run are mixed as no name is, not even `Order2024Created` or `getHTTPResponse`. */
export function isJumbled(run: string): boolean {
  const odd = run.replace(/[A-Z]?[a-z]{3,}|\//g, '');
  if (!/[a-z]/.test(run) || !/[A-Z]/.test(run)) {
    // In one case, it must be no hash and no ULID, and mix in many digits or be beyond pronouncing.
    return (
      run.length >= 24 &&
      /[g-z]/i.test(run) &&
      !/\/|^0[0-7][\dA-Z]{24}$/.test(run) &&
      /(?:\d\D{1,24}\d{0,8}){4}|[^aeiouy\d]{6}/i.test(run)
    );
  }
  const turns = odd.match(/\d+|[A-Z]+|[a-z]+/g)?.length ?? 0;
  return /\d/.test(run) ? turns >= 4 && odd.length >= run.length / 3 : turns >= 8 && odd.length >= run.length / 2;
}

/** Longer than the ids that libraries generate, and no hash or path. */
function isPlainlyKey(text: string): boolean {
  if (PADDED_BASE64.test(text)) return true;
  return text.length >= 22 && /[a-z]/.test(text) && /[A-Z]/.test(text) && !/[a-z]{4}[/.]|[/.][a-z]{4}/.test(text);
}

// `ER_DUP_ENTRY`, `SUMMER-SALE-2024`, `AADSTS50012`, a time, a measure, a version, and words such as `base64`.
const ORDINARY =
  /^(?:[A-Z\d]{1,12}(?:[_-][A-Z\d]{1,12})+|[A-Z]{1,8}\d{1,8}|\d{4}-\d\d-\d\d[\dT:.Z+-]*|v?\d[\d.,:/-]*[a-zA-Z%]{0,5}|(?:utf|sha|base|oauth|http|ipv|[hre]s|u?int|aes|argon|pbkdf|tlsv?|x)[/-]?[\d.]{1,5}[a-z]{0,2})$/;

/** Whether a word in a sentence stands out as a password might: it has letters with digits or symbols, or is jumbled. */
export function couldBePassword(word: string): boolean {
  if (/^\d{6,}$/.test(word) || looksGenerated(word)) return true;
  if (word.length < 6 || !/[A-Za-z]/.test(word) || !/\d|[A-Za-z][!@#$%^&*+~]/.test(word)) return false;
  const isName = [ORDINARY, ADDRESS, FILE, PLACEHOLDER].some((pattern) => pattern.test(word));
  return !isName && !ORDINARY.test(word.toLowerCase().replace(/^\d/, '_')) && !isPath(word);
}

/** `1.0.0.0` is no IP address under such a key. */
export function isVersion(name: string, text: string): boolean {
  return /^[\d.]{1,32}$/.test(text) && /(?:version|runtime)[\W_]*(?:\d*|str|string|value|text)$/i.test(name);
}
