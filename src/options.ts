import { checkBoolean, checkLevel, checkList, checkObject, checkPatterns, isName, reject } from './logger/checks.ts';
import { type CaptureOptions, ROOT } from './logger/config.ts';
import { FORMATS } from './logger/environment.ts';
import { peek } from './record/error.ts';
import type { Fields } from './record/fields.ts';
import type { Level, LevelName } from './record/level.ts';
import { DEFAULT_RULES, type RedactionRules, withPatterns } from './redact/redactor.ts';
import { hostSink } from './sink/host-sink.ts';
import type { Format, Sink } from './sink/sink.ts';

/** What to hide beside credentials. The mask is `[REDACTED]`. */
export interface RedactOptions {
  /** A string is a key name, hidden as a field and as `name=value` in text. A RegExp hides its matches. */
  readonly patterns?: readonly (string | RegExp)[] | undefined;
  /** Key names that are never hidden for their name. */
  readonly allow?: readonly string[] | undefined;
  /** Also hide email addresses, card numbers, IBANs, IP addresses and phone numbers. Default: `false`. */
  readonly pii?: boolean | undefined;
}

/** Options for `setupLogging`. */
export interface LoggingOptions {
  /** The root level. The `LOG_LEVEL` setting overrides it. Default: `'info'`. */
  readonly level?: LevelName | undefined;
  /** Levels by logger name. The `LOG_LEVEL` setting overrides the names that it lists. */
  readonly levels?: Readonly<Record<string, LevelName>> | undefined;
  /** The `LOG_FORMAT` setting overrides it. Default: `'auto'`. */
  readonly format?: Format | undefined;
  /** Apply `level`, `format` and `fields` to this name and its descendants only. No other option may stand beside it. */
  readonly loggerName?: string | undefined;
  /** Fields on every record. */
  readonly fields?: Fields | undefined;
  /** Give every handler its invocation, with no wrapper. Default: `true`. */
  readonly autoContext?: boolean | undefined;
  /** More to hide, or `false` to hide nothing. Default: credentials are hidden. */
  readonly redact?: RedactOptions | false | undefined;
  /** Warn once if host.json or the app settings hide this app's records. Default: `true`. */
  readonly checkHostJson?: boolean | undefined;
  /** Hold each invocation's below-level records, and write them if it logs an error or throws. Default: `false`. */
  readonly debugOnError?: boolean | undefined;
  /** Write one `invocation completed` or `invocation failed` record for each invocation. Default: `false`. */
  readonly summary?: boolean | undefined;
  /** Other output to bring onto the record's path. Default: none. */
  readonly capture?: CaptureOptions | undefined;
  /** Where records go. Default: `[hostSink()]`. */
  readonly sinks?: readonly Sink[] | undefined;
}

/** The options, checked and with their defaults. */
export interface CheckedOptions {
  readonly name: string;
  readonly levels: ReadonlyMap<string, Level>;
  readonly format: Format | undefined;
  readonly fields: object | undefined;
  /** What belongs to the process rather than to a name. */
  readonly process: {
    readonly rules: RedactionRules;
    readonly sinks: readonly Sink[];
    readonly autoContext: boolean;
    readonly checkHostJson: boolean;
    readonly debugOnError: boolean;
    readonly summary: boolean;
    readonly capture: CaptureOptions;
  };
}

const SCOPED_KEYS = ['loggerName', 'level', 'format', 'fields'];
const KEYS = [
  ...SCOPED_KEYS,
  'levels',
  'autoContext',
  'redact',
  'checkHostJson',
  'debugOnError',
  'summary',
  'capture',
  'sinks',
];
const CAPTURE_KEYS = ['console', 'contextLog', 'threadOutput'];

const option = (name: string): string => `setupLogging: ${name}`;

/** Throws a TypeError that names the option and what it takes. */
export function checkOptions(given: unknown): CheckedOptions {
  const options = checkObject(given, option('the options object'), KEYS);
  const {
    loggerName: name = ROOT,
    level,
    levels: byName = {},
    format,
    fields,
    redact = {},
    sinks = [hostSink()],
  } = options;
  if (!isName(name)) reject(option('loggerName'), name, 'a logger name');
  const stray = Object.keys(options).find((key) => options[key] !== undefined && !SCOPED_KEYS.includes(key));
  if (name !== ROOT && stray) {
    throw new TypeError(
      option(
        `${stray} applies to the whole app, so give it in a call without loggerName. Valid beside loggerName: level, format, fields.`,
      ),
    );
  }

  const levels = new Map<string, Level>();
  if (level !== undefined) levels.set(name, checkLevel(level, option('level')));
  for (const [key, value] of Object.entries(checkObject(byName, option('levels')))) {
    levels.set(key || ROOT, checkLevel(value, option(`levels.${key}`)));
  }
  const capture = checkObject(options.capture === undefined ? {} : options.capture, option('capture'), CAPTURE_KEYS);
  const flag = (key: string, fallback: boolean): boolean => checkBoolean(options[key], option(key), fallback);
  return {
    name,
    levels,
    format: format === undefined ? undefined : checkFormat(format),
    fields: fields === undefined ? undefined : checkObject(fields, option('fields')),
    process: {
      rules: checkRedact(redact),
      sinks: [...new Set(checkList(sinks, option('sinks'), 'an object with a write method', isSink))],
      autoContext: flag('autoContext', true),
      checkHostJson: flag('checkHostJson', true),
      debugOnError: flag('debugOnError', false),
      summary: flag('summary', false),
      capture: Object.fromEntries(
        CAPTURE_KEYS.map((key) => [key, checkBoolean(capture[key], option(`capture.${key}`), false)]),
      ),
    },
  };
}

function checkFormat(value: unknown): Format {
  return FORMATS.find((format) => format === value) ?? reject(option('format'), value, `one of ${FORMATS.join(', ')}`);
}

function checkRedact(value: unknown): RedactionRules {
  if (value === false) return { ...DEFAULT_RULES, credentials: false };
  const {
    patterns = [],
    allow = [],
    pii,
  } = checkObject(value, option('redact, unless it is false,'), ['patterns', 'allow', 'pii']);
  const rules = {
    ...DEFAULT_RULES,
    allow: checkList(allow, option('redact.allow'), 'a key name', isName),
    pii: checkBoolean(pii, option('redact.pii'), false),
  };
  return withPatterns(rules, checkPatterns(patterns, option('redact.patterns')));
}

function isSink(value: unknown): value is Sink {
  const flush = peek(value, 'flush');
  return typeof peek(value, 'write') === 'function' && (flush === undefined || typeof flush === 'function');
}
