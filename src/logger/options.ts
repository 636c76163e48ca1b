import type { InvocationInfo } from '../invocation/invocation.ts';
import { HOST_SINK } from '../output/host-sink.ts';
import type { Format, Sink } from '../output/sink.ts';
import { peek } from '../peek.ts';
import type { Fields } from '../record/fields.ts';
import { type LevelName, RANK } from '../record/level.ts';
import { DEFAULT_RULES, type RedactionRules, withPatterns } from '../redact/redactor.ts';
import { checkBoolean, checkLevel, checkList, checkObject, checkPatterns, isName, reject } from './checks.ts';
import type { CaptureOptions, Keep, ProcessOptions } from './config.ts';
import { FORMATS, ROOT } from './environment.ts';

/** What to hide beside credentials. The mask is `[REDACTED]`. */
export interface RedactOptions {
  /** A string is a name, hidden wherever it is a word of a key, in fields and in text. A RegExp hides its matches. */
  readonly patterns?: readonly (string | RegExp)[] | undefined;
  /** Key names that are never hidden for their name. */
  readonly allow?: readonly string[] | undefined;
  /** Also hide email addresses, card numbers, IBANs, IP addresses and phone numbers. Default: `false`. */
  readonly pii?: boolean | undefined;
  /** Learn the secret values in the app settings, and hide them wherever they appear. Default: `true`. */
  readonly settings?: boolean | undefined;
}

/** `true` or `false`. With plain `boolean` here, code that reads `options.capture?.console` would not compile. */
type TrueOrFalse = { valueOf(): boolean } & { readonly [Key in keyof CaptureOptions]?: undefined };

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
  /**
   * Hold each invocation's records that are below the level. Write them if it fails, logs an error, returns an HTTP
   * status of 500 or more, nears its time-out or is interrupted. Default: `false`.
   */
  readonly debugOnError?: boolean | undefined;
  /**
   * Which invocations get an `invocation completed` or `invocation failed` record: all, none, or those that failed or
   * answered with a failure. Default: `'failures'`.
   */
  readonly summary?: boolean | 'failures' | undefined;
  /**
   * Hold each invocation's records below WARNING, and write them only if it fails, warns, is slow or is sampled. Every
   * invocation then gets a summary. Default: `false`.
   */
  readonly keep?: boolean | Partial<Keep> | undefined;
  /** Write records that explain a crash, an exit, a time-out or a termination. Default: `true`. */
  readonly postMortem?: boolean | undefined;
  /** List each invocation's outgoing HTTP calls in its summary and its post-mortem records. Default: `true`. */
  readonly calls?: boolean | undefined;
  /** Make the frames of logged errors point into your source, where a source map is deployed. Default: `true`. */
  readonly sourceMaps?: boolean | undefined;
  /** Other output to turn into records. `true` is `console` and `contextLog` together. Default: `false`. */
  readonly capture?: CaptureOptions | TrueOrFalse | undefined;
  /**
   * Runs inside each invocation before its handler: the place for a correlation id or a tenant's level. If it returns a
   * promise, the handler waits for it. If it throws, that is reported and the handler runs all the same.
   */
  readonly onInvocation?: ((invocation: InvocationInfo) => unknown) | undefined;
  /** Where records go. Default: `[hostSink()]`. */
  readonly sinks?: readonly Sink[] | undefined;
}

/** The options, checked and with their defaults. */
export interface CheckedOptions {
  readonly name: string;
  /** The ranks of `level` and `levels`, by logger name. */
  readonly ranks: ReadonlyMap<string, number>;
  readonly format: Format | undefined;
  readonly fields: object | undefined;
  readonly learnsSettings: boolean;
  readonly process: ProcessOptions;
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
  'keep',
  'postMortem',
  'calls',
  'sourceMaps',
  'capture',
  'onInvocation',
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
    sinks = [HOST_SINK],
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

  const ranks = new Map<string, number>();
  if (level !== undefined) ranks.set(name, RANK[checkLevel(level, option('level'))]);
  for (const [key, value] of Object.entries(checkObject(byName, option('levels')))) {
    ranks.set(key || ROOT, RANK[checkLevel(value, option(`levels.${key}`))]);
  }
  const flag = (key: string, fallback: boolean): boolean => checkBoolean(options[key], option(key), fallback);
  const { rules, learnsSettings } = checkRedact(redact);
  const keep = checkKeep(options.keep);
  const { summary = 'failures' } = options;
  if (summary !== 'failures' && typeof summary !== 'boolean')
    reject(option('summary'), summary, 'true, false or "failures"');
  return {
    name,
    ranks,
    format: format === undefined ? undefined : checkFormat(format),
    fields: fields === undefined ? undefined : checkObject(fields, option('fields')),
    learnsSettings,
    process: {
      rules,
      sinks: [...new Set(checkList(sinks, option('sinks'), 'an object with a write method', isSink))],
      autoContext: flag('autoContext', true),
      checkHostJson: flag('checkHostJson', true),
      debugOnError: flag('debugOnError', false),
      summary: keep ? true : summary,
      keep,
      postMortem: flag('postMortem', true),
      calls: flag('calls', true),
      sourceMaps: flag('sourceMaps', true),
      capture: checkCapture(options.capture),
      onInvocation: checkFunction(options.onInvocation, 'onInvocation'),
    },
  };
}

function checkCapture(value: unknown = false): CaptureOptions {
  const given = typeof value === 'boolean' ? { console: value, contextLog: value } : value;
  const capture = checkObject(given, option('capture, unless it is true or false,'), CAPTURE_KEYS);
  return Object.fromEntries(
    CAPTURE_KEYS.map((key) => [key, checkBoolean(capture[key], option(`capture.${key}`), false)]),
  );
}

function checkKeep(value: unknown = false): Keep | undefined {
  if (value === false) return undefined;
  const keep = checkObject(value === true ? {} : value, option('keep, unless it is true or false,'), [
    'slowerThanMs',
    'sample',
    'when',
  ]);
  const { slowerThanMs = 5000, sample = 0.01, when } = keep;
  if (typeof slowerThanMs !== 'number' || !(slowerThanMs >= 0))
    reject(option('keep.slowerThanMs'), slowerThanMs, 'a number from 0');
  if (typeof sample !== 'number' || !(sample >= 0 && sample <= 1))
    reject(option('keep.sample'), sample, 'a number from 0 to 1');
  return { slowerThanMs, sample, when: checkFunction(when, 'keep.when') };
}

function checkFunction(value: unknown, name: string): ((argument: unknown) => unknown) | undefined {
  if (value !== undefined && typeof value !== 'function') reject(option(name), value, 'a function');
  // A function's signature cannot be checked at run time.
  return value as ReturnType<typeof checkFunction>;
}

function checkFormat(value: unknown): Format {
  return FORMATS.find((format) => format === value) ?? reject(option('format'), value, `one of ${FORMATS.join(', ')}`);
}

function checkRedact(value: unknown): { rules: RedactionRules; learnsSettings: boolean } {
  if (value === false) return { rules: { ...DEFAULT_RULES, credentials: false }, learnsSettings: false };
  const {
    patterns = [],
    allow = [],
    pii,
    settings,
  } = checkObject(value, option('redact, unless it is false,'), ['patterns', 'allow', 'pii', 'settings']);
  const rules = {
    ...DEFAULT_RULES,
    allow: checkList(allow, option('redact.allow'), 'a key name', isName),
    pii: checkBoolean(pii, option('redact.pii'), false),
  };
  return {
    rules: withPatterns(rules, checkPatterns(patterns, option('redact.patterns'))),
    learnsSettings: checkBoolean(settings, option('redact.settings'), true),
  };
}

function isSink(value: unknown): value is Sink {
  const optional = [peek(value, 'flush'), peek(value, 'close')].filter((method) => method !== undefined);
  return [peek(value, 'write'), ...optional].every((method) => typeof method === 'function');
}
