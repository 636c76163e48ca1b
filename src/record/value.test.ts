import { createServer } from 'node:http';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { runInNewContext } from 'node:vm';
import { createHttpHeaders, createPipelineRequest, RestError } from '@azure/core-rest-pipeline';
import { HttpRequest, InvocationContext } from '@azure/functions';
import axios from 'axios';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { getLogger } from '../index.ts';

const log = getLogger();
const fail = () => {
  throw new Error('no');
};

function encode(value) {
  const { records, lines } = collect();
  log.info('m', { before: 1, value, after: 2 });
  expectBounded(lines[0]);
  expect(records).toMatchObject([{ extra: { before: 1, after: 2 } }]);
  return { value: records[0].extra.value, record: records[0], line: lines[0] };
}

function expectBounded(line) {
  expect(line.length).toBeLessThanOrEqual(32_768);
  expect(Buffer.byteLength(line)).toBeLessThanOrEqual(60_000);
  expect(line).not.toMatch(/[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/);
  expect(line.isWellFormed()).toBe(true);
}

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

describe('awkward values', () => {
  const twice = { n: 1 };
  const cycle = { list: [] };
  cycle.list.push(cycle);

  it.each([
    ['a cycle', () => cycle, { list: ['[Circular]'] }],
    ['a repeated object', () => [twice, twice, { twice }], [twice, twice, { twice }]],
    ['numbers JSON lacks', () => [10n ** 20n, Number.NaN, -Infinity], ['100000000000000000000', 'NaN', '-Infinity']],
    ['symbols and functions', () => [Symbol('s'), fail, undefined], ['Symbol(s)', '[Function fail]', null]],
    ['a Map', () => new Map([['a', new Set([1])]]), { a: [1] }],
    ['an array with toJSON', () => Object.assign([1], { toJSON: () => 'short' }), 'short'],
    ['a Map with object keys', () => new Map([[twice, 2]]), [[twice, 2]]],
    ['dates', () => [new Date(0), new Date(Number.NaN)], ['1970-01-01T00:00:00.000Z', 'Invalid Date']],
    ['a URL', () => new URL('https://a.example/x?sig=abc&b=1'), 'https://a.example/x?sig=[REDACTED]&b=1'],
    ['URLSearchParams', () => new URLSearchParams('a=1&a=2&token=t'), { a: ['1', '2'], token: '[REDACTED]' }],
    ['Headers', () => new Headers({ Accept: 'a/b', Cookie: 'c=d' }), { accept: 'a/b', cookie: '[REDACTED]' }],
    ['no prototype', () => Object.assign(Object.create(null), twice), twice],
    [
      'a class instance',
      () =>
        new (class {
          x = 1;
        })(),
      { x: 1 },
    ],
    ['boxed values and patterns', () => [Object('s'), Object(1n), /a/g], ['s', '1', '/a/g']],
    ['surrogates and controls', () => 'a\ud800\n\0\x1b\x9b\u2028', 'a\ud800\n\0\x1b\x9b\u2028'],
    ['bidirectional controls alone', () => ['a\u202eb', 'a\u2066b'], ['a\u202eb', 'a\u2066b']],
    [
      'a throwing getter',
      () => Object.defineProperty({ ok: 1 }, 'bad', { enumerable: true, get: fail }),
      { ok: 1, bad: '[Unreadable: no]' },
    ],
    ['a throwing toJSON', () => [{ toJSON: fail }, 1], ['[Unreadable: no]', 1]],
    [
      'a toJSON that returns itself',
      () => ({
        toJSON() {
          return this;
        },
        n: 1,
      }),
      { toJSON: '[Function toJSON]', n: 1 },
    ],
    ['a revoked Proxy', () => [revoked(), 1], [expect.stringContaining('[Unreadable'), 1]],
    [
      'binary data',
      () => [Buffer.alloc(3), new Float64Array(2), new ArrayBuffer(1)],
      ['[Buffer: 3 bytes]', '[Float64Array: 16 bytes]', '[ArrayBuffer: 1 bytes]'],
    ],
    [
      'streams and promises',
      () => [Readable.from([]), new Socket(), new ReadableStream(), Promise.resolve()],
      ['[Readable]', '[Socket]', '[ReadableStream]', '[Promise]'],
    ],
    [
      'another realm',
      () => runInNewContext('({ m: new Map([["k", [new Date(0)]]]) })'),
      { m: { k: ['1970-01-01T00:00:00.000Z'] } },
    ],
    [
      'an HttpRequest',
      () => new HttpRequest({ method: 'GET', url: 'https://a.example/?code=Abc123def456', headers: { cookie: 'c' } }),
      { method: 'GET', url: 'https://a.example/?code=[REDACTED]' },
    ],
    [
      'an InvocationContext',
      () => new InvocationContext({ invocationId: 'i', functionName: 'f' }),
      { invocationId: 'i', functionName: 'f', trigger: 'unknown' },
    ],
  ])('writes %s', (_name, make, expected) => {
    const { value, record } = encode(make());
    expect(value).toEqual(expected);
    expect(record.truncated).toBeUndefined();
  });

  it('keeps an own __proto__ key', () => {
    expect(encode(JSON.parse('{"__proto__":{"a":1}}')).line).toContain('"value":{"__proto__":{"a":1}}');
  });

  it('survives a revoked Proxy in every position', () => {
    const { records } = collect();
    log.info(revoked(), revoked());
    log.bind(revoked()).exception('m', revoked());
    expect(records.map(({ logger }) => logger)).toEqual(['root', 'root']);
  });
});

describe('errors', () => {
  const exceptionOf = (thrown) => {
    const { records } = collect();
    log.exception('failed', thrown);
    return { ...records[0], headings: records[0].exception.split('\n').filter((line) => !/^\s+at /.test(line)) };
  };

  it('lists each cause and aggregated error', () => {
    class OrderError extends Error {}
    const inner = new AggregateError([new TypeError('a', { cause: 'text' }), { why: 'b' }], 'all failed');

    expect(exceptionOf(new OrderError('top', { cause: inner })).headings).toEqual([
      'OrderError: top',
      'Caused by: AggregateError: all failed',
      'Error 1 of 2: TypeError: a',
      '  Caused by: text',
      'Error 2 of 2: {"why":"b"}',
    ]);
  });

  it('includes errors that are kept by field name', () => {
    const { headings } = exceptionOf(Object.assign(new Error('invalid'), { errors: { age: 'too low' } }));
    expect(headings).toEqual(['Error: invalid', 'Errors: {"age":"too low"}']);
  });

  it('never confuses stacks that start alike', () => {
    const { records } = collect();
    const stacks = ['a.js', 'b.js', 'a.js', 'a?token=x'].map(
      (file) => `Error: e\n    at top (top.js:1:1)\n    at ${file}`,
    );
    for (const stack of stacks) log.error(Object.assign(new Error('e'), { stack }));

    expect(records.map(({ exception }) => exception)).toEqual(
      stacks.map((stack) => stack.replace('=x', '=[REDACTED]')),
    );
  });

  it('ends a cycle of causes', () => {
    const error = new Error('a');
    error.cause = new Error('b', { cause: error });
    expect(exceptionOf(error).headings).toEqual(['Error: a', 'Caused by: Error: b', 'Caused by: [Circular]']);
  });

  it.each([
    [new DOMException('gone', 'AbortError'), 'AbortError: gone', 'AbortError'],
    [runInNewContext('new TypeError("far")'), 'TypeError: far', 'TypeError'],
    [Object.assign(new Error('old'), { message: 'new', name: 'Renamed' }), 'Renamed: new', 'Renamed'],
    ['just text', 'just text', 'string'],
    [undefined, 'undefined', 'undefined'],
    [null, 'null', 'null'],
    [{ password: 'p', n: 1 }, '{"password":"[REDACTED]","n":1}', 'object'],
  ])('describes the thrown value %s', (thrown, heading, type) => {
    expect(exceptionOf(thrown)).toMatchObject({ headings: [heading], error: { type } });
  });

  it('keeps the frames and the cause of an error with a huge message', () => {
    const { exception, truncated } = exceptionOf(new Error('x'.repeat(1e6), { cause: new Error('root') }));
    expect(exception).toMatch(/more\]\n {4}at .*Caused by: Error: root/s);
    expect(truncated).toBe(true);
  });

  it('leaves out what a RestError keeps out of sight', () => {
    const request = createPipelineRequest({
      url: 'https://a.example',
      headers: createHttpHeaders({ 'x-odd': 'unseen' }),
    });
    const { line, value } = encode(new RestError('denied', { code: 'Forbidden', statusCode: 403, request }));
    expect(value).toMatchObject({ name: 'RestError', code: 'Forbidden', statusCode: 403 });
    expect(line).not.toContain('unseen');
  });

  it('keeps a real axios error short and free of its request', async () => {
    const server = createServer((_request, response) => response.writeHead(503).end('hunter2')).listen(0, '127.0.0.1');
    onTestFinished(() => server.close());
    await new Promise((resolve) => server.once('listening', resolve));
    const url = `http://127.0.0.1:${server.address().port}/pay?api_key=hunter2`;
    const error = await axios
      .post(url, { card: 'hunter2' }, { headers: { 'x-odd': 'hunter2' }, proxy: false })
      .catch((thrown) => thrown);

    const { line, value } = encode(error);

    expect(value).toMatchObject({
      name: 'AxiosError',
      status: 503,
      method: 'post',
      url: expect.stringContaining('/pay'),
    });
    expect(line).not.toContain('hunter2');
    expect(line.length).toBeLessThan(3000);
  });
});

describe('bounds', () => {
  const nest = (depth, wrap, leaf = 'leaf') => Array.from({ length: depth }).reduce(wrap, leaf);
  const wide = (count, value) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`k${n}`, value]));

  it.each([
    ['a 10 MB string', () => 'x'.repeat(1e7)],
    ['a string of escapes', () => '\0'.repeat(1e5)],
    ['three-byte characters', () => [1, 2, 3].map(() => '漢'.repeat(9000))],
    ['emoji', () => wide(5, '😀'.repeat(9000))],
    ['a million elements', () => Array.from({ length: 1e6 }, (_, n) => n)],
    ['a sparse array', () => new Array(2 ** 32 - 1)],
    ['a huge Set', () => new Set(Array.from({ length: 1e5 }, (_, n) => n))],
    ['many keys', () => wide(1e4, 'v'.repeat(100))],
    ['long keys', () => ({ ['k'.repeat(1e5)]: 1, [`${'k'.repeat(1e5)}2`]: 2 })],
    ['a huge BigInt', () => 1n << 10_000_000n],
    ['a huge query', () => new URLSearchParams('a=1&'.repeat(1e4))],
    ['deep nesting', () => nest(1e5, (inner) => ({ inner }))],
    ['shared branches', () => nest(60, (inner) => ({ a: inner, b: inner, c: [inner, inner] }))],
    [
      'endless toJSON',
      () =>
        nest(1, function make() {
          return { toJSON: make };
        }),
    ],
    [
      'endless getters',
      () =>
        nest(1, function make() {
          return {
            get a() {
              return make();
            },
            get b() {
              return make();
            },
          };
        }),
    ],
  ])('cuts and marks %s, and keeps its siblings', (_name, make) => {
    expect(encode(make()).record.truncated).toBe(true);
  });

  it('keeps small siblings at any depth and after many huge ones', () => {
    const huge = Array.from({ length: 500 }, () => wide(100, 'value'));
    const { value } = encode({ ...wide(30, huge), nested: 'kept', text: 'x'.repeat(1e6) });
    expect(value.nested).toBe('kept');
  });

  it('keeps whole the modest objects, arrays and strings that follow a huge value', () => {
    const rows = Array.from({ length: 500 }, () => wide(30, 1));
    const small = { list: Array.from({ length: 40 }, (_, n) => n), text: 'x'.repeat(600), object: wide(36, 1) };
    const { value } = encode({ batch: [rows, { id: 1 }], ...small, ...wide(40, 'x'.repeat(1e5)), last: { id: 2 } });

    expect(value).toMatchObject({ batch: [expect.any(Array), { id: 1 }], last: { id: 2 } });
    expect([value.list, value.object]).toEqual([small.list, small.object]);
  });

  it('counts what it left out, through both kinds of cut', () => {
    const { value } = encode({ list: Array.from({ length: 9000 }, () => 'x'.repeat(100)), text: 'y'.repeat(50_000) });
    const more = (text) => Number(/…\[(\d+) more\]$/.exec(text)[1]);

    expect(value.list.length - 1 + more(value.list.at(-1))).toBe(9000);
    expect(value.text.indexOf('…') + more(value.text)).toBe(50_000);
  });
});

describe('properties', () => {
  const options = { seed: 20_261, numRuns: 400 };
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.tuple(fc.string({ unit: 'binary', minLength: 1 }), fc.nat(9000)).map(([part, count]) => part.repeat(count)),
  );
  const anything = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    key: text,
    values: [text, fc.double(), fc.constantFrom(null, undefined, true, Symbol.iterator)],
  });

  it('gives one valid, bounded line for any values, and leaves them unchanged', () => {
    const { lines } = collect();
    fc.assert(
      fc.property(anything, anything, anything, (message, fields, thrown) => {
        const before = fc.stringify([message, fields, thrown]);
        lines.length = 0;
        log.bind({ bound: fields }).exception(message, thrown, fields);

        expect(lines).toHaveLength(1);
        expectBounded(lines[0]);
        expect(JSON.parse(lines[0]).logger).toBe('root');
        expect(fc.stringify([message, fields, thrown]) === before).toBe(true);
      }),
      { ...options, numRuns: 150 },
    );
  });

  it('round-trips benign JSON', () => {
    const { records } = collect();
    fc.assert(
      fc.property(fc.jsonValue({ stringUnit: 'binary', maxDepth: 6 }), fc.jsonValue({ maxDepth: 6 }), (a, b) => {
        // Random text does now and then spell the shortest secret names.
        fc.pre(!/pw|sig|sas|otp|jwt|dsn/i.test(JSON.stringify(b)));
        log.info('m', { a, b });
        expect(JSON.stringify(records.pop().extra)).toBe(JSON.stringify({ a, b }));
      }),
      options,
    );
  });
});
