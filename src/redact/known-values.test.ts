import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Encoder } from '../record/encoder.ts';
import { DEFAULT_RULES } from './redactor.ts';
import { Secrets } from './secrets.ts';

function encoderFor(...values) {
  const secrets = new Secrets();
  secrets.inherit(values);
  return new Encoder({ ...DEFAULT_RULES, credentials: false }, secrets);
}

const hex = (char, width) => char.charCodeAt(0).toString(16).padStart(width, '0');
const json = (text) => JSON.stringify(text).slice(1, -1);
const ENCODINGS = {
  none: (text) => text,
  url: encodeURIComponent,
  'url, in part': encodeURI,
  'url, in lower case': (text) => encodeURIComponent(text).replace(/%../g, (each) => each.toLowerCase()),
  form: (text) => new URLSearchParams({ a: text }).toString().slice(2),
  json,
  'json, as PHP writes it': (text) => json(text).replaceAll('/', '\\/'),
  'json, as .NET writes it': (text) => text.replace(/[^\w ./=-]/g, (char) => `\\u${hex(char, 4).toUpperCase()}`),
  html: (text) => text.replace(/[&<>"']/g, (char) => ({ '&': '&amp;', '"': '&quot;' })[char] ?? `&#x${hex(char, 2)};`),
};

describe('a known value', () => {
  it('is masked at any place, in any two encodings, and the text around it stays', () => {
    const character = fc.constantFrom(...'abcXYZ0123456789abcXYZ0123456789+/=_-~@!"\'&<%\\ é😀\n');
    const value = fc
      .array(character, { minLength: 2, maxLength: 60, size: 'max' })
      .map((each) => `Qz${each.join('')}Jk`);
    const encoding = fc.constantFrom(...Object.values(ENCODINGS));
    fc.assert(
      fc.property(value, encoding, encoding, fc.nat(20), fc.nat(10), (secret, inner, outer, before, after) => {
        const encoder = encoderFor('an0ther-Value-0123456789', secret);
        const around = (middle) => `${'m'.repeat(before)}${middle}${'n'.repeat(after)}`;
        const text = around(outer(inner(secret)));

        expect(encoder.isClear(text)).toBe(false);
        expect(encoder.redactor.text(text)).toBe(around('[REDACTED]'));
      }),
      { seed: 3, numRuns: 1500, examples: [['Qz\\%4aaJk', json, ENCODINGS.none, 0, 0]] },
    );
  });

  it('is masked each time, and where two values overlap', () => {
    const { redactor } = encoderFor('aaaa1111bbbb2222', 'bbbb2222cccc3333');
    expect(redactor.text('aaaa1111bbbb2222cccc3333, aaaa1111bbbb2222 and aaaa1111bbbb')).toBe(
      '[REDACTED], [REDACTED] and aaaa1111bbbb',
    );
  });

  it('is masked decoded if it was given encoded', () => {
    expect(encoderFor('p%40ss%2Fw0rd%2Bfake').redactor.text('got p@ss/w0rd+fake')).toBe('got [REDACTED]');
  });

  it('is masked across a cut, however long it is', () => {
    const value = Array.from({ length: 3000 }, (_, n) => n.toString(36)).join('/');
    const { redactor } = encoderFor(value);
    expect(redactor.text(`got ${value} today`)).toBe('got [REDACTED] today');
    expect(redactor.text(`got ${encodeURIComponent(value)} today`, 700)).toBe('got [REDACTED]');
  });

  it('leaves other text on the quick path', () => {
    const encoder = encoderFor('fake+Key/0123456789abcdef==', 'fake!Horse7&Staple');
    const text = 'https://a.example/?q=a%20b&n=0123456789';
    for (let round = 0; round < 300; round++) encoder.redactor.text(text);
    expect(encoder.isClear(text)).toBe(true);
  });

  it('does not show when the encoder or its rules are inspected', () => {
    const encoder = encoderFor('fakeValue0123456789');
    const shown = inspect([encoder, encoder.redactor.rules], { depth: null, showHidden: true, getters: true });
    expect(shown + JSON.stringify(encoder.redactor.rules)).not.toMatch(/fakeV|56789|ZmFrZV/);
  });
});
