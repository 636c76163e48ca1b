// The worker runs with Node's source maps off, and turning them on at set-up is too late for the files that are loaded
// by then. So a map is read here, the first time that a logged error has a frame in its file.

import type { SourceMap } from 'node:module';
import { copyText } from '../redact/copy.ts';

/** A script or a map that is larger than this is not read. */
const MAX_FILE_BYTES = 16 * 2 ** 20;
/** Characters of `mappings` in all maps together. Decoded, each takes about 17 bytes, which stay in use. */
const MAX_MAPPINGS = 4 * 2 ** 20;
const MAX_MAPS = 4096;
const MAX_REMEMBERED_WITHOUT_MAP = 1024;
/** No more of a stack than this fits into a record. */
const MAX_STACK = 16_384;
/** A build writes a script and its map in either order. */
const BUILD_MS = 10_000;

/**
 * `at name (file:line:column)` or `at file:line:column`. A network path (`\\host`, `//host`, `file://host`) is not
 * taken: a stack is only text, which may have come from elsewhere, and must not make us call another machine.
 */
const FRAME =
  /(\n {4}at (?:async |.{1,256}? \()??)((?:file:\/\/|[A-Za-z]:)?[\\/](?![\\/]).{1,1024}?\.[cm]?js):(\d+):(\d+)(?=\)?$)/gm;
const MAP_COMMENT = '//# sourceMappingURL=';
const MAPPINGS = /^[A-Za-z\d+/,;]*$/;

const maps = new Map<string, SourceMap>();
const withoutMap = new Set<string>();
let mappingsLeft = MAX_MAPPINGS;

/** The frames of a stack, each pointing into its source if its file has a map. Never throws. */
export function mapFrames(frames: string): string {
  let mapped = '';
  let copied = 0;
  FRAME.lastIndex = 0;
  const searched = frames.slice(0, MAX_STACK);
  for (let match = FRAME.exec(searched); match; match = FRAME.exec(searched)) {
    const [frame, lead = '', file = '', line, column] = match;
    const origin = originOf(file, Number(line), Number(column));
    if (origin === undefined) continue;
    mapped += frames.slice(copied, match.index) + lead + origin;
    copied = match.index + frame.length;
  }
  return copied === 0 ? frames : mapped + frames.slice(copied);
}

function originOf(file: string, line: number, column: number): string | undefined {
  // A stack counts from 1, and a map from 0.
  const entry = mapOf(file)?.findEntry(line - 1, column - 1);
  // Node gives the nearest entry before the place, even from another line, which would be somebody else's code.
  if (!entry || !('generatedLine' in entry) || entry.generatedLine !== line - 1) return undefined;
  return entry.originalSource && `${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
}

function mapOf(file: string): SourceMap | undefined {
  // Packages seldom ship the sources that their maps name, and one error passes through dozens of their files.
  if (file.includes('node_modules') || withoutMap.has(file)) return undefined;
  let map = maps.get(file);
  if (map || maps.size >= MAX_MAPS) return map;
  try {
    map = readMap(file);
  } catch {
    // The frames of a file with a missing or broken map stay as they are.
  }
  if (withoutMap.size >= MAX_REMEMBERED_WITHOUT_MAP) withoutMap.clear();
  // A copy: a slice would keep the whole stack alive, with its message.
  if (map) maps.set(copyText(file), map);
  else withoutMap.add(copyText(file));
  return map;
}

function readMap(file: string): SourceMap | undefined {
  const { findSourceMap, SourceMap } = process.getBuiltinModule('node:module');
  const script = toPath(file);
  // Under --enable-source-maps, Node has mapped the frame already.
  if (process.sourceMapsEnabled && findSourceMap(script)) return undefined;
  const found = findMap(script);
  if (!found) return undefined;

  const payload = JSON.parse(found.json.trim());
  const { mappings, sources, sourceRoot } = payload;
  if (!(mappings.length <= mappingsLeft && MAPPINGS.test(mappings))) return undefined;
  const root = sourceRoot ? sourceRoot.replace(/\/?$/, '/') : '';
  const paths = sources.map((source: string | null) => source && resolve(found.file, root + source));
  mappingsLeft -= mappings.length;
  // Node keeps a copy of all that it is given, and most of a map is the text of its sources.
  return new SourceMap({ ...payload, sources: paths, sourcesContent: [], names: [] });
}

/** The script's map, and the file that the paths in it are relative to. */
function findMap(script: string): { json: string; file: string } | undefined {
  const code = read(script);
  const comment = code.text.lastIndexOf(MAP_COMMENT);
  const address = code.text.slice(comment + MAP_COMMENT.length).trim();
  if (comment < 0 || address.includes('\n')) {
    // Bundlers can leave the comment out. A map that is older than the script is left over from another build.
    const beside = read(`${script}.map`);
    return beside.changedAt > code.changedAt - BUILD_MS ? { json: beside.text, file: script } : undefined;
  }
  if (address.startsWith('data:')) {
    return { json: Buffer.from(address.slice(address.indexOf(',') + 1), 'base64').toString(), file: script };
  }
  const file = resolve(script, address);
  return { json: read(file).text, file };
}

function read(file: string): { text: string; changedAt: number } {
  const { readFileSync, statSync } = process.getBuiltinModule('node:fs');
  const stats = statSync(file);
  // Reading a pipe or a device may never end.
  if (!stats.isFile() || stats.size > MAX_FILE_BYTES) throw new RangeError(`${file} is no file of a readable size`);
  return { text: readFileSync(file, 'utf8'), changedAt: stats.mtimeMs };
}

/** An address in a map is a URL by the standard, but tsc writes a plain path. `webpack://app/a.ts` stays as it is. */
function resolve(from: string, address: string): string {
  if (address.includes('://')) return toPath(address);
  const path = process.getBuiltinModule('node:path');
  return path.resolve(path.dirname(from), process.getBuiltinModule('node:querystring').unescape(address));
}

function toPath(file: string): string {
  return file.startsWith('file:') ? process.getBuiltinModule('node:url').fileURLToPath(file) : file;
}
