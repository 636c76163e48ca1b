// Frames are most of an error's text, and searching and escaping them is most of its cost. An app throws from few
// places, so text that was found clean is remembered: whole stacks, and single frames, which new stacks mostly share.
import { FRAME_START } from '../errors/error-tree.ts';
import { mapFrames } from '../errors/source-maps.ts';
import { copyText } from '../redact/copy.ts';
import type { Encoder } from './encoder.ts';
import { stringify } from './json.ts';

/** How many stacks and frames are remembered. */
const MAX_REMEMBERED = 256;
const MAX_SEEN_ONCE = 128;
/** Searching a frame by itself costs about twice as much as searching it with the others. */
const MAX_NEW_FRAMES = 2;
/** How many characters from each end of a frame go into its hash. */
const HASHED_IN_STACK = 24;
const HASHED_IN_FRAME = 4;

/** The hashes of text that came lately. */
const seenOnce = new Set<number>();

/** The frames as a record shows them, before redaction. */
export function shownFrames({ sourceMaps }: Encoder, frames: string): string {
  return sourceMaps ? mapFrames(frames) : frames;
}

/** The frames, mapped and redacted, as the inside of a JSON string. */
export function encodeFrames(encoder: Encoder, frames: string): string {
  const hash = hashOf(frames, frames.indexOf('\n', 1), HASHED_IN_STACK);
  const known = encoder.frames.get(hash);
  if (known?.frames === frames) return known.json;
  let json = encodeCleanFrames(encoder, frames);
  if (json === undefined) {
    const shown = shownFrames(encoder, frames);
    const masked = encoder.redactor.text(shown);
    json = stringify(masked).slice(1, -1);
    if (masked !== shown) return json;
  }
  if (comesAgain(hash)) remember(encoder, hash, frames, json);
  return json;
}

/**
 * The same from remembered frames. It gives `undefined` where the text is better searched as a whole: if much of it
 * is new, or if a line holds a secret or is no frame, since a secret may span several lines.
 */
function encodeCleanFrames(encoder: Encoder, frames: string): string | undefined {
  let json = '';
  let newFrames = 0;
  for (let start = 0, end = 0; start < frames.length; start = end) {
    end = frames.indexOf('\n', start + 1);
    if (end < 0) end = frames.length;
    const frame = frames.slice(start, end);
    // Negative, so that a frame never takes the place of a stack.
    const hash = ~hashOf(frame, frame.length, HASHED_IN_FRAME);
    const known = encoder.frames.get(hash);
    if (known?.frames === frame) {
      json += known.json;
      continue;
    }
    const isWorthKeeping = comesAgain(hash);
    if (++newFrames > MAX_NEW_FRAMES) return undefined;
    const shown = shownFrames(encoder, frame);
    if (!frame.startsWith(FRAME_START) || encoder.redactor.text(shown) !== shown) return undefined;
    const escaped = stringify(shown).slice(1, -1);
    if (isWorthKeeping) remember(encoder, hash, frame, escaped);
    json += escaped;
  }
  return json;
}

/** Text is kept only when it comes a second time: the copies would be wasted on text that comes once. */
function comesAgain(hash: number): boolean {
  if (seenOnce.has(hash)) return true;
  if (seenOnce.size >= MAX_SEEN_ONCE) seenOnce.clear();
  seenOnce.add(hash);
  return false;
}

function remember({ frames: cache }: Encoder, hash: number, frames: string, json: string): void {
  if (cache.size >= MAX_REMEMBERED) cache.clear();
  // Copies: a slice would keep the whole stack alive, with its message.
  cache.set(hash, { frames: copyText(frames), json: copyText(json) });
}

/** The length and both ends of the frame that stops at `end` tell texts apart well enough, without reading them whole. */
function hashOf(text: string, end: number, count: number): number {
  let hash = text.length;
  for (let index = 0; index < count && FRAME_START.length + index < end; index++) {
    hash =
      (hash * 961 + text.charCodeAt(FRAME_START.length + index) * 31 + text.charCodeAt(end - 1 - index)) & 0x3fffffff;
  }
  return hash;
}
