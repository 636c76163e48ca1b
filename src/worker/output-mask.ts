// Masks text that the app itself prints. Unlike a record's values, it may be coloured, hold many lines of JSON, or show
// a secret far from its name.
import { ROOT } from '../logger/environment.ts';
import { settingsFor } from '../logger/settings.ts';
import { withoutColor } from '../record/ansi.ts';
import type { Redactor } from '../redact/redactor.ts';
import { MASK } from '../redact/span.ts';

/** The start of a private key, with nothing after it but the key's first lines. */
const OPEN_KEY = /-----BEGIN [A-Z ]{0,24}PRIVATE KEY(?: BLOCK)?-----(?:[\s"'}]*$|\r?\n(?![\s\S]{0,16384}-----END ))/;
const KEY_LINE =
  /[A-Za-z\d+/]{40,}={0,2}|(?<![A-Za-z\d+/])[A-Za-z\d+/]{2,39}={1,2}(?=["\s]|$)|^[A-Za-z\d+/]+(?=\r?$)/gm;
/** How much text is searched for the rest of a key whose end never comes. */
const MAX_KEY_CHARS = 16_384;
/** The line breaks around a line of JSON, and the last one. A mask must not run across them. */
const BOUNDARY = /(\r?\n(?:(?=\{"|(?![\s\S]))|(?<=^\{".*\}\r?\n)))/m;

let keyCharsLeft = 0;

/** The text with its secrets masked. Clean text comes back as it is. */
export function maskPrinted(text: string): string {
  const { redactor } = settingsFor(ROOT).encoder;
  const plain = withoutColor(text);
  const masked = maskLines(maskAcrossLines(plain, redactor), redactor);
  if (plain === text) return masked;
  // An escape sequence can hold a secret of its own, such as the address of a link. Colours go only if they hid one.
  const colored = maskLines(text, redactor);
  return masked === plain || masked === withoutColor(colored) ? colored : masked;
}

function maskLines(text: string, redactor: Redactor): string {
  const lineEnd = text.indexOf('\n');
  if (lineEnd < 0) return redactor.text(text);
  // Most writes are one line, and this spares them the split.
  if (lineEnd === text.length - 1 && !text.endsWith('\r\n')) return `${redactor.text(text.slice(0, -1))}\n`;
  const pieces = text.split(BOUNDARY);
  return pieces.map((piece, index) => (index % 2 === 1 ? piece : redactor.text(piece))).join('');
}

/** Masks the rest of a private key that is printed line by line. */
export function maskAcrossLines(text: string, redactor: Redactor): string {
  const isInKey = keyCharsLeft > 0;
  const end = isInKey ? text.indexOf('-----END ') : -1;
  if (isInKey) keyCharsLeft = end < 0 ? keyCharsLeft - text.length : 0;
  if (text.includes('-----BEGIN ') && redactor.rules.credentials && OPEN_KEY.test(text)) keyCharsLeft = MAX_KEY_CHARS;
  if (!isInKey) return text;
  return end < 0 ? text.replace(KEY_LINE, MASK) : text.slice(0, end).replace(KEY_LINE, MASK) + text.slice(end);
}

const NOTHING = Buffer.alloc(0);
const WHITE_SPACE = Buffer.from(' \t\r\n');
/** How much of an unfinished line may be held back, and how much of it is remembered once it has been written. */
const MAX_HELD_BYTES = 128 * 1024;
const MAX_REMEMBERED = 1024;

/** Masks one stream of bytes, whose writes may end anywhere. */
export class StreamMask {
  /** The last word of an unfinished line, which may be the first half of a secret. Of a line of JSON, all of it. */
  #held: Buffer = NOTHING;
  /** The part of that line which has been written. It may name the secret that comes next. */
  #written = '';

  get isHolding(): boolean {
    return this.#held.length > 0;
  }

  /** What to write now in place of the chunk, which is the chunk itself if nothing is masked or held. */
  next<Chunk extends string | Buffer>(chunk: Chunk, mayHold: boolean): Chunk | string | Buffer {
    if (typeof chunk === 'string' && chunk.endsWith('\n') && !this.isHolding) return this.#mask(chunk);
    const given = typeof chunk === 'string' ? Buffer.from(chunk) : (chunk as Buffer); // It is one of the two.
    const { isUtf8 } = process.getBuiltinModule('node:buffer');
    if (given.includes(0) && !isUtf8(given)) {
      return this.isHolding ? Buffer.concat([Buffer.from(this.next(NOTHING, false)), given]) : chunk;
    }
    const bytes = this.isHolding ? Buffer.concat([this.#held, given]) : given;
    const ready = bytes.subarray(0, mayHold ? this.#readyLength(bytes) : bytes.length);
    // The caller may use its buffer again.
    this.#held = ready.length < bytes.length ? Buffer.from(bytes.subarray(ready.length)) : NOTHING;
    // Latin-1 gives back any bytes as they were.
    const encoding = isUtf8(ready) ? 'utf8' : 'latin1';
    const text = ready.toString(encoding);
    const masked = this.#mask(text);
    if (masked !== text) return Buffer.from(masked, encoding);
    return bytes === given && !this.isHolding ? chunk : ready;
  }

  #readyLength(bytes: Buffer): number {
    const lineStart = bytes.lastIndexOf('\n') + 1;
    const isJson =
      (lineStart > 0 || this.#written === '') && bytes.toString('latin1', lineStart, lineStart + 2) === '{"';
    const start = isJson ? lineStart : bytes.findLastIndex((byte) => WHITE_SPACE.includes(byte)) + 1;
    // Dots show progress, and may be the last that a worker prints before it hangs and is killed.
    const isProgress = !isJson && /^\.+$|\.{3}$/.test(bytes.toString('latin1', Math.max(start, bytes.length - 3)));
    return isProgress || bytes.length - start > MAX_HELD_BYTES ? bytes.length : start;
  }

  #mask(text: string): string {
    if (text === '') return text;
    const before = this.#written;
    const line = before + text;
    this.#written = line.slice(line.lastIndexOf('\n') + 1).slice(-MAX_REMEMBERED);
    const masked = maskPrinted(line);
    if (before === '') return masked;
    if (masked === line) return text;
    const shown = maskPrinted(before);
    let same = 0;
    while (same < shown.length && shown[same] === masked[same]) same++;
    return masked.slice(same);
  }
}
