// The rules are plain data on the process-wide state, which a debugger or `util.inspect` can print. So the known values
// in them are kept unreadable. This guards against such accidents, not against code that runs in the process.

function applyPad(bytes: Buffer): Buffer {
  let pad = bytes.length;
  for (let index = 0; index < bytes.length; index++) {
    pad = (Math.imul(pad, 1_103_515_245) + 12_345) | 0;
    bytes[index] = (bytes[index] ?? 0) ^ (pad >>> 24);
  }
  return bytes;
}

/** The value as it is kept in the rules. Equal values give equal results. */
export function scramble(value: string): string {
  return applyPad(Buffer.from(value)).toString('base64');
}

export function unscramble(scrambled: string): string {
  return applyPad(Buffer.from(scrambled, 'base64')).toString();
}
