import type { Format } from '../output/sink.ts';
import { Encoder, safeText, startWalk } from '../record/encoder.ts';
import { type FieldSet, mergeFields, underRules } from '../record/fields.ts';
import { stringify } from '../record/json.ts';
import { RANK, SILENT } from '../record/level.ts';
import { MAX_NAME } from '../record/limits.ts';
import { copyText } from '../redact/copy.ts';
import { type RedactionRules, withPatterns } from '../redact/redactor.ts';
import { config, type NameConfig } from './config.ts';
import { ROOT } from './environment.ts';
import { type Filter, patternsOf } from './filter.ts';

/** All that applies to one logger name, worked out from the name and its ancestors. */
export interface Settings {
  /** The `config.version` that this was worked out for. */
  readonly version: number;
  readonly name: string;
  /** The name as records show it, masked and cut to length. `nameJson` is the same text as a JSON string. */
  readonly shownName: string;
  readonly nameJson: string;
  /** The rank of its level, or `SILENT`. */
  readonly rank: number;
  /** Whether the app has set that level, on this name or an ancestor. */
  readonly hasLevel: boolean;
  /**
   * A log call below this rank can return at once. It is lower than `rank` if `debugOnError` or an invocation's own
   * level may want such a record.
   */
  readonly floor: number;
  readonly format: Format;
  readonly fields: FieldSet | undefined;
  readonly filters: readonly Filter[];
  readonly encoder: Encoder;
  /** `encodeHead` for each rank, filled as levels are used. */
  readonly heads: (string | undefined)[];
}

/** How many names have their settings and their logger cached. When a cache is full, it is emptied. */
export const MAX_CACHED_NAMES = 1024;
const MAX_CACHED_ENCODERS = 64;

const cache = { settings: new Map<string, Settings>(), encoders: new Map<string, Encoder>() };

export function settingsFor(name: string): Settings {
  config.threads?.refresh();
  let settings = cache.settings.get(name);
  if (settings?.version !== config.version) {
    settings = resolve(copyText(name));
    if (cache.settings.size >= MAX_CACHED_NAMES) cache.settings.clear();
    cache.settings.set(settings.name, settings);
  }
  return settings;
}

function resolve(name: string): Settings {
  const chain = lineage(name);
  const chosen = chain.findLast((own) => own.rank !== undefined)?.rank;
  const rank = chosen ?? RANK.INFO;
  const filters = [...new Set(chain.flatMap((own) => own.filters ?? []))];
  const encoder = encoderFor(withPatterns(config.rules, filters.flatMap(patternsOf)));
  encoder.refresh();
  let fields: FieldSet | undefined;
  for (const own of chain) {
    const layer = own.fields && underRules(own.fields, encoder);
    if (layer) fields = fields ? mergeFields(fields, layer) : layer;
  }
  const shownName = safeText(startWalk(encoder), name, MAX_NAME);
  return {
    version: config.version,
    name,
    shownName,
    nameJson: stringify(shownName),
    rank,
    hasLevel: chosen !== undefined,
    floor: config.hasInvocationLevels || (config.debugOnError && rank !== SILENT) ? RANK.TRACE : rank,
    format: config.environment.format ?? chain.findLast((own) => own.format)?.format ?? 'auto',
    fields,
    filters: filters.filter((filter) => patternsOf(filter).length === 0),
    encoder,
    heads: [],
  };
}

/** What is set on the root, on each ancestor and on the name itself, in that order. */
function lineage(name: string): NameConfig[] {
  const names = new Set([ROOT]);
  for (let dot = name.indexOf('.'); dot >= 0 && dot < MAX_NAME; dot = name.indexOf('.', dot + 1))
    names.add(name.slice(0, dot));
  return [...names.add(name)].flatMap((each) => config.names.get(each) ?? []);
}

/** Equal rules get the same encoder, so a change of level does not throw away keys and fields already encoded. */
function encoderFor(rules: RedactionRules): Encoder {
  const key = JSON.stringify([rules, config.sourceMaps]);
  let encoder = cache.encoders.get(key);
  if (!encoder) {
    encoder = new Encoder(rules, config.secrets, config.sourceMaps);
    if (cache.encoders.size >= MAX_CACHED_ENCODERS) cache.encoders.clear();
    cache.encoders.set(key, encoder);
  }
  return encoder;
}
