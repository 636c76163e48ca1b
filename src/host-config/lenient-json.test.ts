import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { parseLenient } from './lenient-json.ts';

// Whether each text is accepted was observed with JObject.Parse of Newtonsoft.Json 13.
describe('parseLenient', () => {
  it.each([
    ['comments', '/* a */ {"x": /* b */ 1 // c\n} // d', 1],
    ['comment marks inside a string', '{"x": "a//b/*c",}', 'a//b/*c'],
    ['a line comment that runs past U+2028', '{"x": 1 // a\u2028b\n}', 1],
    ['single quotes and bare keys', `{x: 'a"\\''}`, `a"'`],
    ['a bare key that starts with a digit', '{"x": {1a: 2}}', { '1a': 2 }],
    ['raw line breaks and tabs in a string', '{"x": "a\r\n\tb"}', 'a\r\n\tb'],
    ['octal and hexadecimal numbers', '{"x": [010, 0x1F, -010, .5, 5.]}', [8, 31, -10, 0.5, 5]],
    ['NaN and Infinity', '{"x": [NaN, -Infinity]}', [Number.NaN, Number.NEGATIVE_INFINITY]],
    ['holes in a list', '{"x": [1,,2,]}', [1, [], 2]],
    ['a missing value before a comma', '{"x": , "y": 1}', []],
    ['undefined', '{"x": undefined}', []],
    ['a constructor', '{"x": new Date(1, [2])}', []],
    ['NUL and no-break spaces between tokens', '{"x":\u00a0\u00851}\0', 1],
    ['a repeated key, of which the last counts', '{"x": {"a": 1}, "x": {"b": 2},}', { b: 2 }],
  ])('accepts %s', async (_name, text, x) => {
    expect(await parseLenient(text)).toEqual({ value: expect.objectContaining({ x }) });
  });

  it.each([
    ['a Windows path', '{"x": "C:\\dir"}', 1, 10, 'escape'],
    ['a \\x escape', '{"x": "\\x41"}', 1, 8, 'escape'],
    ['a line continuation', '{"x": "a\\\nb"}', 1, 9, 'escape'],
    ['a plus sign', '{"x": +1}', 1, 7, 'expected a value'],
    ['a negative hexadecimal number', '{"x": -0x1}', 1, 7, 'expected a value'],
    ['a bad octal number', '{"x": 08}', 1, 7, 'expected a value'],
    ['True', '{"x": True}', 1, 7, 'expected a value'],
    ['a comment between key and colon', '{"x" /* c */ : 1}', 1, 2, 'colon'],
    ['a bare key with a dot', '{Host.Results: 1}', 1, 2, 'key in quotes'],
    ['a missing comma', '{\r\n  "a": "x\ny"\r\n  "b": 2\r\n}', 4, 3, 'comma'],
    ['two commas in an object', '{"a": 1,,}', 1, 9, 'unexpected ,'],
    ['a second object', '{}\n{}', 2, 1, 'after the end'],
    ['an unclosed object', '{"a": {"b": 1}\n', 1, 15, 'ends before'],
    ['an unclosed string', '{"a": "b}', 1, 7, 'closing quote'],
    ['an unclosed comment', '{} /* c', 1, 4, 'after the end'],
    ['curly quotes', '{“a”: 1}', 1, 2, 'curly'],
    ['a second byte order mark', '\ufeff{}', 1, 1, '\\ufeff'],
    ['a Markdown fence', '```json\n{}\n```', 1, 1, 'fence'],
    ['nothing but a comment', '// c\n', 2, 1, 'no JSON'],
  ])('rejects %s, with its place', async (_name, text, line, column, reason) => {
    expect(await parseLenient(text)).toEqual({ error: { line, column, reason: expect.stringContaining(reason) } });
  });

  it('accepts 64 levels of nesting and no more, even in strict JSON', async () => {
    const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);

    expect(await parseLenient(nested(64))).toHaveProperty('value');
    expect(await parseLenient(nested(65))).toHaveProperty('error.column', 65);
    expect(await parseLenient(nested(400_000))).toHaveProperty('error.reason', expect.stringContaining('limit of 64'));
  });

  it('keeps __proto__ as an ordinary key', async () => {
    const result = await parseLenient('{__proto__: {"version": "2.0"},}');

    expect(JSON.stringify(result)).toBe('{"value":{"__proto__":{"version":"2.0"}}}');
  });

  it("does not let json5 write its warning about U+2028 to the app's console", async () => {
    const warn = vi.spyOn(console, 'warn');

    expect(await parseLenient('{x: "\u2028"}')).toEqual({ value: { x: '\u2028' } });
    expect(warn).not.toHaveBeenCalled();
  });

  it('reads any JSON the same with a comment in front', async () => {
    const property = fc.asyncProperty(fc.json({ maxDepth: 5, stringUnit: 'binary' }), async (json) => {
      expect(JSON.stringify(await parseLenient(`// c\n${json}`))).toBe(JSON.stringify({ value: JSON.parse(json) }));
    });
    await fc.assert(property, { seed: 5, numRuns: 300 });
  });

  it('never throws and never quotes a word of the text', async () => {
    const piece = fc.constantFrom(...'{}[]():,"\'\\\n 1', 'new A(', '/*', '//', '"hunter2"', 'hunter2');
    const property = fc.asyncProperty(fc.array(piece, { maxLength: 12 }), async (pieces) => {
      const result = await parseLenient(pieces.join(''));
      expect('error' in result ? result.error.reason : '').not.toContain('hunter');
    });
    await fc.assert(property, { seed: 5, numRuns: 2000 });
  });
});
