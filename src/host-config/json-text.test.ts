import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { parseJsonText } from './json-text.ts';

// Whether the host accepts each text was observed with JObject.Parse of Newtonsoft.Json 13.
describe('parseJsonText', () => {
  it.each([
    ['comments', '/* a */ {"x": /* b */ 1 // c\n} // d', 1],
    ['comment marks inside a string', '{"x": "a//b/*c",}', 'a//b/*c'],
    ['a line comment that runs past U+2028', '{"x": 1 // a\u2028b\n}', 1],
    ['single quotes and bare keys', `{x: 'a"\\''}`, `a"'`],
    ['no-break spaces between tokens', '{"x":\u00a01}', 1],
    ['a repeated key, of which the last counts', '{"x": {"a": 1}, "x": {"b": 2},}', { b: 2 }],
  ])('accepts %s', (_name, text, x) => {
    expect(parseJsonText(text)).toEqual({ value: { x } });
  });

  it.each([
    ['True', '{"x": True}', 1, 7, 'text needs quotes'],
    ['a missing comma', '{\r\n  "a": "x"\r\n  "b": 2\r\n}', 3, 3, 'comma'],
    ['two commas in an object', '{"a": 1,,}', 1, 9, 'too many'],
    ['a second object', '{}\n{}', 2, 1, '} too many'],
    ['an unclosed object', '{"a": {"b": 1}', 1, 15, 'ends before'],
    ['an unclosed string', '{"a": "b,\n"c": 1}', 1, 10, 'closing quote'],
    ['an unclosed string before CRLF', '{"a": "b,\r\n"c": 1}', 1, 10, 'closing quote'],
    ['an unclosed comment', '{} /* c', 1, 8, 'ends before'],
    ['curly quotes', '{“a”: 1}', 1, 2, 'curly'],
    ['a zero-width space', '{\u200b"a": 1}', 1, 2, 'invisible'],
    ['a Markdown fence', '```json\n{}\n```', 1, 1, 'fence'],
    ['a comment with #', '# a\n{}', 1, 1, 'not #'],
  ])('rejects %s, with its place', (_name, text, line, column, cause) => {
    expect(parseJsonText(text).error).toMatch(new RegExp(`line ${line}, column ${column}: .*${cause}`));
  });

  it('accepts 64 levels of nesting and no more', () => {
    const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);

    expect(parseJsonText(nested(64))).toHaveProperty('value');
    for (const depth of [65, 400_000]) expect(parseJsonText(nested(depth)).error).toMatch('limit of 64');
  });

  it('keeps __proto__ as an ordinary key', () => {
    const result = parseJsonText('{__proto__: {"version": "2.0"},}');

    expect(JSON.stringify(result)).toBe('{"value":{"__proto__":{"version":"2.0"}}}');
  });

  it("does not let json5 write its warning about U+2028 to the app's console", () => {
    const warn = vi.spyOn(console, 'warn');

    expect(parseJsonText('{x: "\u2028"}')).toHaveProperty('value.x');
    expect(warn).not.toHaveBeenCalled();
  });

  it('never throws and never quotes a word of the text', () => {
    const piece = fc.constantFrom(...'{}[]():,"\'\\\n 1', '/*', '//', '"hunter2"', 'hunter2');
    const property = fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      expect(parseJsonText(pieces.join('')).error ?? '').not.toContain('hunter');
    });
    fc.assert(property, { seed: 5, numRuns: 2000 });
  });
});
