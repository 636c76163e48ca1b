import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { HARMLESS_TEXTS, S, SECRET_TEXTS } from './fixtures/texts.ts';
import { STEMS as ENTRIES } from './keys.ts';
import { DEFAULT_RULES, Redactor } from './redactor.ts';
import { Screen } from './screen.ts';

const STEMS = [...new Set(ENTRIES.split(/[ _]/))];
const NAMES = ['tax id', 'salary', 'contraseña', 'ПАРОЛЬ', 'x9'];
const SAMPLES = [
  ...[...SECRET_TEXTS, ...HARMLESS_TEXTS].map((text) => text.replace(/[«»]/g, '')),
  'Tax-ID: 1, salaries=2, CONTRASEÑA=3, пароль=4, "X_9":5, mobile_number=6 --tax-id 7 <salary>8</salary>',
  '41111111-1111-1111-4111-111111111111',
  '2026-01-15T10:30:00.123Z',
  'the tax id is 12 and the salary for ada was 34',
  'a@b.example a%40b.example 4111 1111 1111 1111 378282246310005 DE89 3704 0044 0532 0130 00 GB82WEST12345698765432',
  '198.51.100.7 2001:db8::7 2001:db8:1:2:3:4:5:6 +44 20 7946 0958 %2B12025550143 (202) 555-0143 202.555.0143',
];

const PIECES = [
  ...STEMS,
  ...STEMS.map((stem) => stem.toUpperCase()),
  ...NAMES,
  ...'password value Value name api word ization connection string header _PROD A_B https node 12 12345 10:30 T a é'.split(
    ' ',
  ),
  ...String.raw`= : => :// @ " ' \" \\\" \u0022 \u003d &quot; %22 %3A %3d %253D %5D %26 %40 [ ] { } < > </ , ; & ? # - -- -u _ . / \/ \n`.split(
    ' ',
  ),
  ...['`', ' ', '  ', '\n', ' is ', S, `${S}${S}==`, '0f'.repeat(16)],
];
const piece = fc.constantFrom(...PIECES);
const pieces = (maxLength) => fc.array(piece, { maxLength, size: 'max' }).map((each) => each.join(''));

// A sample with a stretch replaced, and then cut down, so that the trigger of one rule seldom stands in for another's.
const altered = fc
  .tuple(fc.constantFrom(...SAMPLES), fc.nat(120), fc.nat(4), pieces(2), fc.nat(60), fc.integer({ min: 10, max: 160 }))
  .map(([text, place, removed, added, from, length]) => {
    const at = place % text.length;
    const start = from < 30 ? 0 : from % text.length;
    return (text.slice(0, at) + added + text.slice(at + removed)).slice(start, start + length);
  });
const assignment = fc
  .tuple(pieces(5), fc.constantFrom('=', ':', ': ', '%3D', '\\u003d'), pieces(1), fc.constant(S))
  .map((parts) => parts.join(''));
const texts = [
  ...SAMPLES,
  ...fc.sample(fc.oneof(altered, assignment, pieces(12), pieces(3)), { seed: 14, numRuns: 5000 }),
];

describe.each([
  ['the defaults', {}],
  ['names and personal data', { names: NAMES, pii: true }],
  ['names alone', { names: NAMES, credentials: false }],
])('with %s, the screen', (_title, choices) => {
  it('never changes a result', () => {
    const redactor = new Redactor({ ...DEFAULT_RULES, ...choices });
    const screened = texts.map((text) => [text, redactor.isClear(text) ? text : redactor.text(text)]);
    const spy = vi.spyOn(Screen.prototype, 'isQuiet').mockReturnValue(false);
    const clearSpy = vi.spyOn(Screen.prototype, 'isClear').mockReturnValue(false);
    onTestFinished(() => {
      spy.mockRestore();
      clearSpy.mockRestore();
    });
    const unscreened = new Redactor({ ...DEFAULT_RULES, ...choices });

    expect(screened.filter(([text, result]) => unscreened.text(text) !== result)).toEqual([]);
    expect(screened.filter(([text, result]) => text !== result).length).toBeGreaterThan(30);
  });
});

describe('ordinary text', () => {
  it.each([
    '3f2504e0-4f89-41d3-9a0c-0305e82c33b1',
    'https://a.example:8443/v2/orders?page=2&sort=created&api-version=2024-01-01&from=2026-01-15T10%3A30',
    '2026-01-15T10:30:00.000Z',
    'ada@example.com',
    "select id from orders where customer_id = $1 and status = 'open'",
    'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36',
    'at Object.handler (file:///app/dist/orders.js:12:5)',
  ])('such as %j sets off no rule', (text) => {
    expect(new Redactor(DEFAULT_RULES).isClear(text)).toBe(true);
  });
});
