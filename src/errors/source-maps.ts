// The worker runs with Node's source maps off, and turning them on at set-up is too late for the files that are loaded
// by then. So a map is read here, the first time that a logged error has a frame in its file.

import type { SourceMap } from 'node:module';
import { copyText } from '../redact/copy.ts';

/** A script or a map that is larger than this is not read. */
const MAX_FILE_BYTES = 16 * 2 ** 20;
/** Characters of `mappings` in all maps together. Decoded, each takes about 17 bytes, which stay in use. */
const MAX_MAPPINGS = 4 * 2 ** 20;
const MAX_MAPS = 4096;
const MAX_WITHOUT_MAP = 1024;
/** No more of a stack than this fits into a record. */
const MAX_STACK = 16_384;
const MAX_FRAME = 1024;
/** A build writes a script and its map in either order. */
const BUILD_MS = 10_000;

/**
 * `at name (file:line:column)` or `at file:line:column`. A network path (`\\host`, `//host`, `file://host`) is not
 * taken: a stack is only text, which may have come from elsewhere, and must not make us call another machine.
 */
const FRAME = /^( {4}at (?:async |.+? \()??)((?:file:\/\/|[A-Za-z]:)?[\\/](?![\\/]).+\.[cm]?js):(\d+):(\d+)(\)?)$/;
/** The end of a script's name in a frame. Not in a package: those seldom ship the sources that their maps name. */
const SCRIPT_END = /\.[cm]?js(?=:\d+:\d+\)?$)(?<!node_modules.*)/gm;
const MAP_COMMENT = '//# sourceMappingURL=';
const MAPPINGS = /^[A-Za-z\d+/,;]*$/;

const maps = new Map<string, SourceMap>();
const withoutMap = new Set<string>();
/** The last file that had no map, with the character before it. The next frame is mostly in the same file. */
let lastWithoutMap = '\n';
let mappingsLeft = MAX_MAPPINGS;

/** The frames of a stack, each pointing into its source if its file has a map. Never throws. */
export function mapFrames(frames: string): string {
  let mapped = '';
  let copied = 0;
  SCRIPT_END.lastIndex = 0;
  while (SCRIPT_END.test(frames) && SCRIPT_END.lastIndex < MAX_STACK) {
    const at = SCRIPT_END.lastIndex;
    if (frames.slice(at - lastWithoutMap.length, at) === lastWithoutMap) continue;
    const start = frames.lastIndexOf('\n', at) + 1;
    const [frame = ''] = frames.slice(start, start + MAX_FRAME).split('\n', 1);
    const [, lead = '', file, line, column, end] = FRAME.exec(frame) ?? [];
    const map = file && mapOf(file);
    if (file && !map) lastWithoutMap = copyText(lead.slice(-1) + file);
    const origin = map && originIn(map, Number(line), Number(column));
    if (!origin) continue;
    mapped += frames.slice(copied, start) + lead + origin + end;
    copied = start + frame.length;
  }
  return mapped + frames.slice(copied);
}

function originIn(map: SourceMap, line: number, column: number): string | undefined {
  // A stack counts from 1, and a map from 0.
  const entry = map.findEntry(line - 1, column - 1);
  // Node gives the nearest entry before the place, even from another line, which would be somebody else's code.
  if (!('generatedLine' in entry) || entry.generatedLine !== line - 1) return undefined;
  return entry.originalSource && `${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
}

function mapOf(file: string): SourceMap | undefined {
  if (withoutMap.has(file)) return undefined;
  let map = maps.get(file);
  if (map || maps.size >= MAX_MAPS) return map;
  try {
    map = readMap(file);
  } catch {
    // The frames of a file with a missing or broken map stay as they are.
  }
  if (withoutMap.size >= MAX_WITHOUT_MAP) withoutMap.clear();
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
