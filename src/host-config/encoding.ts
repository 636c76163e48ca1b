// The host uses File.ReadAllText (Azure/azure-functions-host, HostJsonFileConfigurationSource.cs), which follows a
// byte order mark and otherwise assumes UTF-8.

interface Encoding {
  /** The byte order mark, in hex. */
  readonly mark: string;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

const PLAIN: Encoding = { mark: '', decode: (bytes) => bytes.toString(), encode: (text) => Buffer.from(text) };

// The mark of UTF-32 starts with that of UTF-16, so it comes first.
const MARKED: readonly Encoding[] = [
  { mark: 'fffe0000', decode: (bytes) => fromUtf32(bytes, true), encode: toUtf32 },
  { mark: '0000feff', decode: (bytes) => fromUtf32(bytes, false), encode: (text) => toUtf32(text).swap32() },
  { mark: 'fffe', decode: (bytes) => fromUtf16(bytes, 'utf-16le'), encode: (text) => Buffer.from(text, 'utf16le') },
  {
    mark: 'feff',
    decode: (bytes) => fromUtf16(bytes, 'utf-16be'),
    encode: (text) => Buffer.from(text, 'utf16le').swap16(),
  },
  { ...PLAIN, mark: 'efbbbf' },
];

/** The text of a file, without its byte order mark. */
export function decode(bytes: Buffer): string {
  const { mark, decode } = encodingOf(bytes);
  return decode(bytes.subarray(mark.length / 2));
}

/** `text` in the encoding of `original`, with the same byte order mark. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const { mark, encode } = encodingOf(original);
  return Buffer.concat([Buffer.from(mark, 'hex'), encode(text)]);
}

function encodingOf(bytes: Buffer): Encoding {
  const start = bytes.toString('hex', 0, 4);
  return MARKED.find(({ mark }) => start.startsWith(mark)) ?? PLAIN;
}

function fromUtf16(bytes: Buffer, label: string): string {
  return new TextDecoder(label, { ignoreBOM: true }).decode(bytes);
}

function fromUtf32(bytes: Buffer, littleEndian: boolean): string {
  let text = '';
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    text += point > 0x10ffff ? '\ufffd' : String.fromCodePoint(point);
  }
  return text;
}

function toUtf32(text: string): Buffer {
  const characters = [...text];
  const bytes = Buffer.alloc(characters.length * 4);
  for (const [index, character] of characters.entries()) bytes.writeUInt32LE(character.codePointAt(0) ?? 0, index * 4);
  return bytes;
}
