// test/differential.test.ts compares whole processes. This file cuts one process's writes at every kind of place.
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { startApp } from '../../test/support/app.ts';

const SECRET = 'Zq7hunter2Xw9';
const LINES = [
  [`Server=db;Password=${SECRET};Encrypt=true`, 'Server=db;Password=[REDACTED];Encrypt=true'],
  [`Authorization: Bearer ${SECRET}`, 'Authorization: Bearer [REDACTED]'],
  [`{"msg":"é 😀","apiKey":"${SECRET}","n":1}`, '{"msg":"é 😀","apiKey":"[REDACTED]","n":1}'],
  [`{ user: 'ann', password: '${SECRET}' }\r`, "{ user: 'ann', password: '[REDACTED]' }\r"],
  ...['Failed to reset password: User not found', '\x1b[32mprice € 12\x1b[0m', ''].map((line) => [line, line]),
];

it('what is written to stdout is masked in the same way wherever its bytes are cut', () => {
  const written = [];
  const keep = (chunk, _encoding, done) => {
    written.push(Buffer.from(chunk));
    done();
  };
  vi.spyOn(process.stdout, '_write').mockImplementation(keep);
  startApp();

  const property = fc.property(fc.array(fc.constantFrom(...LINES)), fc.array(fc.nat(40)), (lines, lengths) => {
    let rest = Buffer.from(lines.map(([given]) => `${given}\n`).join(''));
    for (const length of [...lengths, rest.length]) {
      process.stdout.write(rest.subarray(0, length));
      rest = rest.subarray(length);
    }
    expect(`${Buffer.concat(written.splice(0))}`).toBe(lines.map(([, masked]) => `${masked}\n`).join(''));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
