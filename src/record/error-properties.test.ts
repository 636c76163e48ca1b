import { EventEmitter } from 'node:events';
import * as azure from '@azure/core-rest-pipeline';
import axios from 'axios';
import fc from 'fast-check';
import got from 'got';
import mysql from 'mysql2/promise';
import pg from 'pg';
import superagent from 'superagent';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { collect } from '../../test/support/app.ts';
import { getLogger } from '../index.ts';
import { failingApi, failingMysql, failingPostgres } from './fixtures/servers.ts';

const log = getLogger();
const errorWith = (facts, options?) => Object.assign(new Error('failed', options), facts);
const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (thrown) => thrown,
  );

/** Logs the error as the exception and as a field. The word `hidden` marks what must be in neither line. */
function logged(error) {
  const { records, lines } = collect();
  log.exception('m', error);
  log.info('m', { failure: error });
  expect(lines.join()).not.toContain('hidden');
  return { ...records[0], properties: records[0].error.properties, field: records[1].extra.failure, line: lines[0] };
}

describe('an HTTP client’s error', () => {
  const headers = { 'x-odd': 'hidden' };
  const json = { note: 'hidden' };
  const CLIENTS = {
    axios: (url) => axios.post(url, json, { headers, proxy: false }),
    'axios with a base URL': (url) => {
      const { origin, pathname, search } = new URL(url);
      return axios.post(pathname + search, json, { baseURL: `${origin}/`, headers, proxy: false });
    },
    'axios reading bytes': (url) => axios.post(url, json, { headers, proxy: false, responseType: 'arraybuffer' }),
    got: (url) => got.post(url, { json, headers }),
    superagent: (url) => superagent.post(url).set(headers).send(json),
    async 'the Azure SDK'(url) {
      const request = azure.createPipelineRequest({
        url,
        method: 'POST',
        headers: azure.createHttpHeaders(headers),
        body: JSON.stringify(json),
        allowInsecureConnection: true,
      });
      const response = await azure.createEmptyPipeline().sendRequest(azure.createDefaultHttpClient(), request);
      throw new azure.RestError('refused', { statusCode: response.status, request, response });
    },
  };

  it.each(Object.keys(CLIENTS))('from %s gives the call and its answer, and nothing that was sent', async (name) => {
    const origin = await failingApi();

    const { properties, field, line } = logged(await failure(CLIENTS[name](`${origin}/orders?api_key=hidden`)));

    const facts = {
      url: `${origin}/orders?api_key=[REDACTED]`,
      status: 422,
      request_id: 'r-1',
      retry_after: '7',
      response_body: { error: 'no such sku', access_token: '[REDACTED]' },
    };
    expect(properties).toEqual({ method: 'POST', ...facts });
    expect(field).toMatchObject(facts);
    expect(line).not.toContain('Caused by: {}');
    expect(line.length).toBeLessThan(4000);
  });

  it.each(['axios', 'got', 'the Azure SDK'])('from %s names the call that got no answer', async (name) => {
    const url = `${await failingApi()}/reset`;
    expect(logged(await failure(CLIENTS[name](url))).properties).toMatchObject({ method: 'POST', url });
  });

  it('from fetch gives the code of its cause', async () => {
    const error = await failure(fetch(`${await failingApi()}/reset`, { method: 'POST', headers, body: 'hidden' }));
    expect(logged(error).properties.cause.code).toMatch(/^(UND_ERR_SOCKET|ECONNRESET)$/);
  });

  it('leaves the body of a fetch response for the app to read', async () => {
    const url = `${await failingApi('unread')}/orders`;
    const response = await fetch(url);

    expect(logged(errorWith({ response })).properties).toEqual({
      url,
      status: 422,
      request_id: 'r-1',
      retry_after: '7',
    });
    expect(await response.text()).toBe('unread');
  });

  it.each(['axios', 'axios reading bytes', 'got'])('from %s keeps the start of a long page', async (name) => {
    const origin = await failingApi(`<html>token=hidden ${'é '.repeat(100_000)}`, 'text/html');

    const { properties, truncated, line } = logged(await failure(CLIENTS[name](`${origin}/`)));

    expect(properties.response_body).toMatch(/^<html>token=\[REDACTED\] é é .{900,1100}…\[\d{6} more\]$/);
    expect([truncated, line.length < 4000]).toEqual([true, true]);
  });

  it('does not round a long number in the body', async () => {
    const error = await failure(CLIENTS.got(await failingApi('{"id":9007199254740993}')));
    expect(logged(error).properties.response_body).toBe('{"id":9007199254740993}');
  });

  it.each([
    ['a cause', (error) => new Error('outer', { cause: error })],
    ['an aggregated error', (error) => new AggregateError([error], 'outer')],
    ['a property', (error) => errorWith({ details: { attempts: [error] } })],
    ['its response, as a property', (error) => errorWith({ upstream: error.response })],
    ['its response, as a cause', (error) => new Error('outer', { cause: error.response })],
    ['its config', (error) => errorWith({ sent: error.config })],
    ['its JSON', (error) => errorWith({ original: error.toJSON() })],
    ['a copy', (error) => errorWith({ ...error })],
  ])('keeps its request out when wrapped as %s', async (_name, wrap) => {
    const origin = await failingApi();
    const { line, field } = logged(wrap(await failure(CLIENTS.axios(`${origin}/orders`))));
    expect(line).toContain(`${origin}/orders`);
    expect(JSON.stringify(field)).toContain(`${origin}/orders`);
  });

  it('takes only the request id from headers that an SDK puts on the error', () => {
    const headers = { 'x-ms-client-request-id': 'mine', 'x-ms-activity-id': 'a-1', 'x-odd': 'hidden' };
    const { error } = logged(errorWith({ code: 429, substatus: 3200, headers, requestBodyValues: { a: 'hidden' } }));
    expect(error).toEqual({ type: 'Error', code: 429, properties: { request_id: 'a-1', substatus: 3200 } });
  });

  it('is not seen in members that only share its names', () => {
    const facts = {
      response: { statusCode: 400, message: ['too short'] },
      request: { sku: 'a' },
      options: { retries: 2 },
      headers: { topic: 'orders' },
      job: { status: 2, config: { size: 1 } },
    };
    expect(logged(errorWith(facts)).properties).toEqual(facts);
  });
});

describe('other libraries’ errors', () => {
  it('keeps pg’s detail and constraint', async () => {
    const client = new pg.Client({ host: '127.0.0.1', port: await failingPostgres(), user: 'u', ssl: false });
    await client.connect();
    const { error } = logged(await failure(client.query('insert into orders values (1)')));
    client.on('error', () => {}).connection.stream.destroy();

    expect(error).toMatchObject({
      code: '23505',
      properties: { detail: 'Key (id)=(1) already exists.', table: 'orders', constraint: 'orders_pkey' },
    });
  });

  it('keeps mysql2’s state and statement, without the values written into it', async () => {
    const connection = await mysql.createConnection({ host: '127.0.0.1', port: await failingMysql(), user: 'u' });
    const error = await failure(connection.query('insert into users values (?, ?, 1)', ["it's hidden", 'hidden\\']));
    connection.destroy();

    expect(logged(error).properties).toEqual({
      errno: 1062,
      sqlState: '23000',
      sqlMessage: 'Duplicate entry',
      sql: "insert into users values ('[REDACTED]', 1)",
    });
  });

  it('keeps zod’s issues', () => {
    const { error } = z.object({ age: z.number() }).safeParse({ age: 'hidden' });
    const { properties, field } = logged(error);
    expect(properties).toMatchObject({ issues: [{ code: 'invalid_type', path: ['age'] }] });
    expect(field.issues).toEqual(properties.issues);
  });

  it.each([
    ['a statement’s parameters', { query: 'UPDATE a SET b = $1', parameters: ['hidden'] }, 'UPDATE a SET b = $1'],
    ['a Redis command’s arguments', { command: { name: 'auth', args: ['hidden'] } }, 'auth'],
    ['a body that did not parse', { type: 'entity.parse.failed', body: '{hidden' }, 'entity.parse.failed'],
    ['a request’s body', { method: 'PUT', url: '/a', body: 'hidden', attempt: 'third' }, 'third'],
    ['a webhook', { header: 't=1,v1=hidden', payload: 'hidden' }, 'payload'],
    ['joi’s input', { _original: { a: 'hidden' }, details: [{ type: 'any.required' }] }, 'any.required'],
    [
      'yup’s input',
      { value: { a: 'hidden' }, inner: [], params: { path: 'a', value: 1, originalValue: 'hidden' } },
      'path',
    ],
    ['a connection', { client: Object.assign(new EventEmitter(), { last: 'hidden' }) }, '[EventEmitter]'],
  ])('leaves out %s', (_name, facts, kept) => {
    expect(JSON.stringify(logged(errorWith(facts)).properties)).toContain(kept);
  });
});

describe('error.properties', () => {
  it('is absent where type, code and status say it all', () => {
    const error = errorWith({ name: 'Named', code: 'E1', statusCode: 404, retry() {} }, { cause: new Error('root') });
    expect(logged(error).error).toEqual({ type: 'Named', code: 'E1', status: 404 });
  });

  it('follows causes, aggregated errors and errors under other names', () => {
    const all = new AggregateError([new Error('plain'), errorWith({ code: 'ECONNREFUSED', port: 1 })]);
    const error = errorWith({ number: 2627, originalError: errorWith({ info: { state: 1 } }) }, { cause: all });

    expect(logged(error).properties).toEqual({
      number: 2627,
      originalError: { name: 'Error', message: 'failed', info: { state: 1 } },
      cause: { name: 'AggregateError', errors: [null, { name: 'Error', code: 'ECONNREFUSED', port: 1 }] },
    });
  });

  it('is redacted like fields', () => {
    const facts = { password: 'hidden', setting: { value: 'hidden', name: 'DB_PASSWORD' }, note: 'token=hidden' };
    expect(Object.keys(logged(errorWith(facts)).properties)).toEqual(Object.keys(facts));
  });

  it('survives cycles and getters that throw', () => {
    const error = errorWith({ list: [] });
    error.list.push(error, error.list);
    Object.defineProperty(error, 'bad', { enumerable: true, get: () => JSON.parse('') });

    expect(logged(error).properties).toEqual({
      list: ['[Circular]', '[Circular]'],
      bad: expect.stringContaining('[Unreadable'),
    });
  });

  const endless = () =>
    Object.defineProperties({}, { a: { enumerable: true, get: endless }, b: { enumerable: true, get: endless } });
  it.each([
    ['a long string', () => '漢\0'.repeat(1e6)],
    ['a sparse array', () => new Array(2 ** 32 - 1)],
    ['many keys', () => Object.fromEntries(Array.from({ length: 1e4 }, (_, n) => [`${'\0'.repeat(200)}${n}`, n]))],
    ['endless getters', endless],
    ['many errors', () => Array.from({ length: 600 }, () => errorWith({ a: 1 }))],
  ])('cuts %s, and keeps the small facts and the fields', (_name, make) => {
    const { records } = collect();
    log.exception('m', errorWith({ huge: make(), id: 7 }), { rows: Array(400).fill({ a: 1 }) });

    expect(records[0]).toMatchObject({ truncated: true, error: { properties: { id: 7 } } });
    expect(JSON.stringify(records[0].error.properties).length).toBeLessThanOrEqual(2048);
    expect(records[0].extra.rows).toHaveLength(400);
  });

  it('leaves a line that fits, and the error unchanged, whatever it holds', () => {
    const { lines } = collect();
    const text = fc.tuple(fc.string({ unit: 'binary' }), fc.nat(3000)).map(([part, count]) => part.repeat(count));
    const names = 'request response config headers status method url body data errors cause issues sql code'.split(' ');
    const key = fc.oneof(fc.constantFrom(...names), fc.string({ maxLength: 3 }));
    const values = [
      text,
      fc.integer(),
      fc.constant(null),
      fc.object({ key, maxDepth: 1 }).map((facts) => errorWith(facts)),
    ];
    fc.assert(
      fc.property(fc.object({ key, values, withMap: true, withTypedArray: true, maxDepth: 3 }), (facts) => {
        const error = errorWith(facts);
        const before = fc.stringify({ ...error });
        lines.length = 0;
        log.exception('漢'.repeat(20_000), error, { error });

        expect(lines[0].length).toBeLessThanOrEqual(32_768);
        expect(Buffer.byteLength(lines[0])).toBeLessThanOrEqual(60_000);
        expect(JSON.parse(lines[0]).error.type).toBe('Error');
        expect(fc.stringify({ ...error }) === before).toBe(true);
      }),
      { seed: 13, numRuns: 50 },
    );
  });
});

describe('a toJSON that returns a copy of its object', () => {
  function toJSON() {
    const { omitted: _omitted, ...rest } = this;
    return rest;
  }
  class Options {
    a = 1;
    toJSON() {
      return new Options();
    }
  }

  it.each([[{ a: 1, omitted: 2, toJSON }], [new Options()]])('is called once', (value) => {
    const { records } = collect();
    log.exception('m', errorWith({ value }), { value });
    log.info('m', value);

    expect(records[0].truncated).toBeUndefined();
    expect([records[0].extra.value, records[0].error.properties.value, records[1].extra]).toEqual(
      Array(3).fill({ a: 1 }),
    );
  });
});

describe('remembered stack frames', () => {
  it('give each stack its own text, however often its frames came before', () => {
    const { records } = collect();
    const line = fc.constantFrom(
      '    at f (a.js:1:1)',
      '    at f (b.js:1:1)',
      '    at C:\\"é".js',
      '    at a?token=x',
      'note',
    );
    fc.assert(
      fc.property(fc.array(line, { maxLength: 4 }), (lines) => {
        const stack = ['Error: failed', '    at top (top.js:1:1)', ...lines].join('\n');
        log.error(errorWith({ stack }));
        expect(records.pop().exception).toBe(stack.replaceAll('=x', '=[REDACTED]'));
      }),
      { seed: 13, numRuns: 300 },
    );
  });

  it('do not keep the error’s message alive', () => {
    collect();
    const heap = () => globalThis.gc() ?? process.memoryUsage().heapUsed;
    const before = heap();
    for (let n = 0; n < 40; n++) {
      // Frames are remembered when they come a second time.
      const message = `${n}`.padEnd(2e6, ' x');
      log.error('m', errorWith({ message, stack: `Error: ${message}\n    at place${n >> 1} (/app/some/file.js:1:1)` }));
    }
    expect(heap() - before).toBeLessThan(20e6);
  });
});

it.skipIf(!globalThis.DisposableStack)('a SuppressedError gives both of its errors', () => {
  const stack = new DisposableStack();
  for (const step of ['close', 'commit']) {
    stack.defer(() => {
      throw errorWith({ step });
    });
  }
  const both = { error: { message: 'failed', step: 'close' }, suppressed: { message: 'failed', step: 'commit' } };

  expect.assertions(2);
  try {
    stack.dispose();
  } catch (error) {
    expect(logged(error)).toMatchObject({ properties: both, field: both });
  }
});
