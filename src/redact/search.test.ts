import { Console } from 'node:console';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { PassThrough } from 'node:stream';
import { inspect, stripVTControlCharacters } from 'node:util';
import { createDefaultHttpClient, createPipelineRequest, RestError } from '@azure/core-rest-pipeline';
import axios from 'axios';
import fc from 'fast-check';
import got from 'got';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Encoder, startWalk } from '../record/encoder.ts';
import { valueAsText } from '../record/value.ts';
import { HARMLESS_TEXTS, S, SECRET_TEXTS } from './fixtures/texts.ts';
import { DEFAULT_RULES, Redactor, withPatterns } from './redactor.ts';
import { Secrets } from './secrets.ts';

const MASK = '[REDACTED]';
const redactor = new Redactor(DEFAULT_RULES);
const mask = (text) => redactor.text(text);
const unmarked = SECRET_TEXTS.filter((text) => text.includes(S)).map((text) => text.replace(/[«»]/g, ''));
const FORMS = {
  JSON: JSON.stringify,
  'indented JSON': (value) => JSON.stringify(value, null, 2),
  'JSON in JSON': (value) => JSON.stringify({ body: JSON.stringify(value) }),
  'escaped JSON in prose': (value) => `sent body=${JSON.stringify(JSON.stringify(value))} once`,
  inspect: (value) => inspect(value, { depth: null, breakLength: 40 }),
  'inspect in colour': (value) => `Failed ${inspect(value, { depth: null, colors: true })}`,
  'inspect in JSON': (value) => JSON.stringify({ msg: inspect(value, { depth: null, colors: true }) }),
};

describe('a value that is secret for what stands beside it', () => {
  const P = 'swordfish';
  it.each([
    [{ endpoint: 'kept', key: P }],
    [{ field: 'password', oldValue: P, newValue: P, by: 'kept' }],
    [{ query: { code: `${P}-7`, page: 'kept' } }],
    [{ issues: [{ path: ['user', 'password'], input: P, message: 'kept' }] }],
    [{ details: [{ context: { label: 'password', value: P, key: 'password' }, type: 'kept' }] }],
    [{ cookies: [{ name: 'kept', value: P, httpOnly: true }] }],
    [{ kty: 'oct', k: P, kid: 'kept' }],
    [{ command: { name: 'auth', args: [P] }, host: 'kept' }],
    [{ spawnargs: ['-u', `ada:${P}`, 'kept'] }],
    [{ spawnargs: ['login', '-p', P, 'kept'] }],
    [{ auth: ['ada', P], url: 'kept' }],
    [{ rawHeaders: ['Host', 'kept', 'Cookie', P] }],
    [{ query: 'mutation kept($p: String!) { login(password: $p) }', variables: { p: P } }],
    [{ text: 'insert into kept (name, password) values ($1, $2)', values: ['ada', P] }],
    [{ tokens: { access: P, scope: 'kept' } }],
    [{ password: { type: 'kept', current: P } }],
    [{ authorization: { status: 'kept', value: P } }],
  ])('is masked in %j, as fields and in every form of text', (value) => {
    const asFields = valueAsText(startWalk(new Encoder(DEFAULT_RULES)), value);
    for (const masked of [asFields, ...Object.values(FORMS).map((form) => mask(form(value)))]) {
      expect(masked).not.toContain(P);
      expect(masked).toContain('kept');
    }
    expect(mask(JSON.stringify(value))).toBe(asFields);
  });
});

describe('any data', () => {
  const key = fc.constantFrom(
    ...'a b msg password token auth value name key code query args "q" x-api-key otp'.split(' '),
  );
  const text = fc
    .array(
      fc.constantFrom(
        ...unmarked,
        ...HARMLESS_TEXTS,
        ...'"\'`\\\n{}[],: é😀',
        'password=',
        'token: "',
        '\x1b[1m',
        '904417',
      ),
      { maxLength: 4 },
    )
    .map((parts) => parts.join(''));
  const { data } = fc.letrec((tie) => ({
    data: fc.oneof(
      { maxDepth: 4 },
      text,
      fc.constantFrom(904_417, -1.5e-9, true, null),
      fc.array(tie('data'), { maxLength: 4 }),
      fc.dictionary(key, tie('data'), { maxKeys: 4, noNullPrototype: true }),
    ),
  }));
  const secrets = new Secrets();
  for (const value of ['904417', 'n:"\\', '","']) secrets.add(`${value}`.padEnd(4, 'a'));
  const strict = new Redactor(withPatterns({ ...DEFAULT_RULES, pii: true }, ['msg', /n\b/, /"b":./, /u001/]), secrets);

  it('stays valid JSON, line by line and inside its own strings', () => {
    fc.assert(
      fc.property(fc.array(data, { minLength: 1, maxLength: 3 }), (values) => {
        const chunk = values
          .map((value) => `${JSON.stringify({ level: 30, value, inner: JSON.stringify([value]) })}\n`)
          .join('');
        for (const masked of [mask(chunk), redactor.maskCertain(chunk), strict.text(chunk)]) {
          expect(
            masked
              .split('\n')
              .slice(0, -1)
              .map((line) => JSON.parse(line).level),
          ).toEqual(values.map(() => 30));
        }
        for (const line of mask(chunk).trimEnd().split('\n')) JSON.parse(JSON.parse(line).inner);
      }),
      { seed: 20, numRuns: 400 },
    );
  });

  it('gives the same record as JSON text and as fields', () => {
    const encoder = new Encoder(DEFAULT_RULES);
    fc.assert(
      fc.property(data, (value) => {
        const asFields = JSON.parse(valueAsText(startWalk(encoder), { a: value }));
        expect(JSON.parse(mask(JSON.stringify({ a: value })))).toEqual(asFields);
      }),
      { seed: 21, numRuns: 600 },
    );
  });

  it('never takes the next record’s line with it, even if it was cut short', () => {
    const form = fc.constantFrom(...Object.values(FORMS), (value) => `${value}`);
    fc.assert(
      fc.property(data, form, fc.nat(300), (value, show, length) => {
        const next = '\n2026-01-15 INFO order 7 was "sent", twice\n{"level":30,"n":[1]}\n';
        expect(mask(show(value).slice(0, length) + next).slice(-next.length)).toBe(next);
      }),
      { seed: 22, numRuns: 1000 },
    );
  });
});

describe('a secret in a string', () => {
  it.each(Object.entries(FORMS))('is masked inside %s', (_name, form) => {
    expect(unmarked.filter((text) => mask(form({ list: [{ note: text }] })).includes(S))).toEqual([]);
  });

  it('is masked in a line between others', () => {
    expect(unmarked.filter((text) => mask(`{"a":1}\n${text}\n[12] done\n`).includes(S))).toEqual([]);
  });
});

it('an object after a secret key is masked whatever its class is called', () => {
  for (const name of ['Secret', 'Ed25519PrivateKey', 'Credential_V2'])
    expect(mask(`password: ${name} { raw: 'swordfish' }`)).not.toContain('swordfish');
});

describe('a table', () => {
  const table = (data) => {
    const stream = new PassThrough();
    new Console({ stdout: stream, colorMode: true }).table(data);
    return `${stream.read()}`;
  };

  it.each([
    [[{ user: 'kept', password: 'two words' }, { user: 'bob' }]],
    [{ user: 'kept', password: 'two words' }],
    [[{ tags: [1, 'kept'], owner: { id: 1 }, password: 'two words' }]],
    [[{ endpoint: 'kept', key: 'two words' }]],
    [[{ setting: 'password', current: 'two words' }]],
    [
      new Map([
        ['user', 'kept'],
        ['password', 'two words'],
      ]),
    ],
    [
      [
        { name: 'DB_PASSWORD', value: 'two words' },
        { name: 'REGION', value: 'kept' },
      ],
    ],
  ])('is masked by its headings and its first column: %o', (data) => {
    expect(mask(table(data))).toBe(table(data).replace('two words', MASK));
  });
});

describe('what Node prints for', () => {
  const server = createServer((_request, response) => {
    response.writeHead(401, { 'set-cookie': `sid=${S}; HttpOnly`, 'content-type': 'application/json' });
    response.end('{"error":"kept"}');
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void server.close());
  const url = () => `http://127.0.0.1:${server.address().port}/orders?code=${S}`;
  const headers = { authorization: `Bearer ${S}`, 'x-api-key': S, cookie: `a=${S}` };
  const json = { user: 'ada', password: S };

  it.each([
    ['axios', () => axios.post(url(), json, { headers, proxy: false, params: { api_key: S } })],
    [
      'axios with a user',
      () => axios.post(url(), new URLSearchParams(json), { auth: { username: 'a', password: S }, proxy: false }),
    ],
    ['got', () => got.post(url(), { json, headers, password: S, retry: { limit: 0 } })],
    [
      'the Azure SDK',
      async () => {
        const request = createPipelineRequest({
          url: url(),
          method: 'POST',
          body: JSON.stringify(json),
          allowInsecureConnection: true,
        });
        for (const [name, value] of Object.entries(headers)) request.headers.set(name, value);
        const response = await createDefaultHttpClient().sendRequest(request);
        throw Object.assign(new Error('401'), { request, response, cause: new RestError('no', { request, response }) });
      },
    ],
  ])('an error of %s holds no credential', async (_name, call) => {
    const error = await call().catch((thrown) => thrown);
    for (const options of [{}, { depth: 6, colors: true }, { depth: 4, showHidden: true }]) {
      const shown = inspect(error, options);
      const masked = stripVTControlCharacters(mask(shown));

      expect(shown).toContain(S);
      expect(masked.split('\n').filter((line) => line.includes(S) || line.includes(btoa(`a:${S}`)))).toEqual([]);
      expect(masked).toContain('401');
    }
  });

  it('the environment holds no credential', () => {
    const env = {
      AzureWebJobsStorage: `AccountName=kept;AccountKey=${S}==`,
      'Sql:Password': S,
      DATABASE_URL: `postgres://kept:${S}@db.example/kept`,
      SIGNER: `-----BEGIN PRIVATE KEY-----\n${`${S}\n`.repeat(9)}-----END PRIVATE KEY-----\n`,
      IDENTITY_HEADER: S,
      REGION: 'kept',
    };
    for (const form of Object.values(FORMS)) {
      expect(mask(form(env))).not.toContain(S);
      expect(mask(form(env)).match(/kept/g)).toHaveLength(4);
    }
  });
});

describe('text that a program acts on', () => {
  it('loses only known values and unmistakable credentials', () => {
    const secrets = new Secrets();
    secrets.add('fake-known-7');
    const marked = `Invalid token: t-17, the password is t-17x9 {"token":"t-17","url":"amqp://a:«${S}»@h"} «fake-known-7» Server=a;Password=«p»;b=1 Bearer «${S}» /a?sig=«s1» salary=3;b=1`;
    const named = new Redactor(withPatterns(DEFAULT_RULES, ['salary', /t-17/]), secrets);

    expect(named.maskCertain(marked.replace(/[«»]/g, ''))).toBe(marked.replace(/«[^»]*»/g, MASK));
  });
});

it('text that nests deeper than the call stack is masked', () => {
  expect(mask(`${'['.repeat(50_000)}{"password":"${S}"}`)).not.toContain(S);
});
