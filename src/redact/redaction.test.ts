import { app } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { collect, startApp } from '../../test/support/app.ts';
import { getLogger, RedactionFilter } from '../index.ts';
import { HARMLESS_TEXTS, JWT, S, SECRET_TEXTS } from './fixtures/texts.ts';

const log = getLogger();

function logged(text, options = {}) {
  const { records } = collect(options);
  log.info(text);
  return records[0].message;
}

describe('secrets in text', () => {
  it.each(SECRET_TEXTS)('masks the value and keeps the rest of %j', (marked) => {
    expect(logged(marked.replace(/[«»]/g, ''))).toBe(marked.replace(/«[^»]*»/g, '[REDACTED]'));
  });

  it.each(SECRET_TEXTS)('leaves %j as it is once masked', (marked) => {
    const masked = marked.replace(/«[^»]*»/g, '[REDACTED]');
    expect(logged(masked)).toBe(masked);
  });

  it('takes the spaces in a last password only where the text is nothing but a connection string', () => {
    const { lines, records } = collect();
    const text = `Server=a;Password=two ${S}`;
    log.info(text, { error: new Error(text) });
    log.info('Opening Server=a;Password=p failed');

    expect(lines[0]).not.toContain(S);
    expect(records[1].message).toBe('Opening Server=a;Password=[REDACTED] failed');
  });

  it('keeps JSON valid, however often it was encoded', () => {
    const value = { password: `a"\\${S}\\`, secret: { deep: [S, '}'] }, api_key: 12_345, keep: 'me' };
    const { records } = collect();
    for (let text = JSON.stringify(value), depth = 1; depth <= 4; text = JSON.stringify(text), depth++) {
      log.info(text);
      const parsed = Array.from({ length: depth }).reduce((json) => JSON.parse(json), records.pop().message);
      expect(parsed).toEqual({ password: '[REDACTED]', secret: '[REDACTED]', api_key: '[REDACTED]', keep: 'me' });
    }
  });

  it.each(HARMLESS_TEXTS)('keeps %j', (text) => {
    expect(logged(text)).toBe(text);
  });
});

describe('keys', () => {
  const fieldOf = (key, value) => {
    const { records } = collect();
    log.info('m', { [key]: value });
    return records[0].extra[key];
  };

  it.each(
    `accessToken x-functions-key DBPASSWORD PassWord smtp_pass pwd passwordHash password_confirmation API_KEY_PROD apiKey2
    secretAccessKey SECRET_KEY_BASE clientSecrets credentials Proxy-Authorization Set-Cookie csrftoken tokenValue sasToken
    passwordForAdmin SEARCH_KEY masterKey jwt sig connectionString auth primaryMasterKey
    DB_PASSWORD_ORDERS GITHUB_PAT CUSTOMCONNSTR_api x-apim-key stripe-signature`.split(/\s+/),
  )('hides %s', (key) => {
    expect(fieldOf(key, 'plain words')).toBe('[REDACTED]');
  });

  it.each(
    `tokenType secretName max_tokens partitionKey tokenBucket passwordResetSent cookieConsent authorizationMode keyId publicKey
    nextPageToken compass boardingPass signal monkey secretary primaryKey key code sessionId credentialType PASSWORD_MIN_LENGTH`.split(
      /\s+/,
    ),
  )('keeps %s', (key) => {
    expect(fieldOf(key, 'plain words')).toBe('plain words');
  });

  it.each([
    ['primaryKey', S, '[REDACTED]'],
    ['tokenGithub', S, '[REDACTED]'],
    ['key', `${S}/${S}==`, '[REDACTED]'],
    ['tokens', [S, 'word'], ['[REDACTED]', 'word']],
    ['secretId', S, S],
    ['entryKey', 'Order2024Created', 'Order2024Created'],
    ['query', { code: 'my-function-key-2024' }, { code: '[REDACTED]' }],
    ['url', new URLSearchParams('code=my-function-key-2024'), { code: '[REDACTED]' }],
    ['keys', [{ keyName: 'key1', value: S }], [{ keyName: 'key1', value: '[REDACTED]' }]],
    ['client', { endpoint: 'e', key: 'k' }, { endpoint: 'e', key: '[REDACTED]' }],
    ['change', { field: 'password', newValue: 'p' }, { field: 'password', newValue: '[REDACTED]' }],
    ['args', ['-v', '--password', 'p'], ['-v', '--password', '[REDACTED]']],
    ['missing', ['apiKey', 'region'], ['apiKey', 'region']],
    ['entries', [['api key', 'word']], [['api key', '[REDACTED]']]],
    ['Storage__credential', 'managedidentity', 'managedidentity'],
    ['hasPassword', true, true],
    ['secrets', [], []],
    ['credentials', {}, {}],
    ['credentials', new Map([['a', 'b']]), '[REDACTED]'],
    ['secrets', 'read', 'read'],
    ['password', 'read', '[REDACTED]'],
    ['changeKey', `${S}${S}==`, `${S}${S}==`],
    ['maxContextToken', 128_000, 128_000],
    ['maxResponseToken', '4096', '4096'],
    ['eos_token', '</s>', '</s>'],
    ['input_token', S, '[REDACTED]'],
    ['cachedToken', 'word', '[REDACTED]'],
    ['ClientRequestToken', S, S],
    ['client_token', 'word', '[REDACTED]'],
    ['BILLING_SK', S, '[REDACTED]'],
    ['sk', S, S],
    ['MAIL_PRIVATE', `${S}x7Q`, '[REDACTED]'],
    ['WEBSITE_DEPLOYMENT_ID', `${S}x7Q`, `${S}x7Q`],
    ['put', { url: '/secrets/db', body: '{"value":"p"}' }, { url: '/secrets/db', body: '[REDACTED]' }],
    [
      'put',
      { url: new URL('https://a.example/secrets/db'), body: '{"value":"p"}' },
      { url: 'https://a.example/secrets/db', body: '[REDACTED]' },
    ],
    ['put', { url: '/secrets/db', data: { value: 'p' } }, { url: '/secrets/db', data: { value: '[REDACTED]' } }],
    ['get', { url: '/secrets/db', body: '{"error":"Denied"}' }, { url: '/secrets/db', body: '{"error":"Denied"}' }],
    ['put', { url: '/orders/1', data: { value: 'p' } }, { url: '/orders/1', data: { value: 'p' } }],
    ['password', null, null],
    ['connectionString', `Server=a;Password=${S}`, 'Server=a;Password=[REDACTED]'],
    ['connectionString', 'Server=a;Authentication=Managed', 'Server=a;Authentication=Managed'],
    ['auth', { user: 'ada', pass: S }, { user: 'ada', pass: '[REDACTED]' }],
    ['rawHeaders', ['Host', 'a', 'Authorization', 'b'], ['Host', 'a', 'Authorization', '[REDACTED]']],
    ['setting', { name: 'DB_PASSWORD', value: 'p' }, { name: 'DB_PASSWORD', value: '[REDACTED]' }],
    ['vault', { value: 'p', properties: { vaultUrl: 'u' } }, { value: '[REDACTED]', properties: { vaultUrl: 'u' } }],
  ])('decides %s by its value too', (key, value, expected) => {
    expect(fieldOf(key, value)).toEqual(expected);
  });

  it('masks secrets that are keys, and keeps those keys distinct', () => {
    const sessions = fieldOf(
      'sessions',
      new Map([
        [JWT, 1],
        [`${JWT}x`, 2],
      ]),
    );
    expect(Object.values(sessions)).toEqual([1, 2]);
    expect(JSON.stringify(sessions)).not.toContain(S);
  });
});

describe('options', () => {
  it('hides a named key in fields, messages and stacks, and a RegExp’s matches', () => {
    const { lines, records } = collect({ redact: { patterns: ['tax id', /EMP-\d+/y, /\b\d{9}\b/, /z*/u] } });
    log.exception('tax_id=T1 😀 EMP-1 EMP-2 taxi=3', new Error('{"userTaxId":"T-2"}'), {
      'Tax-ID': true,
      n: 123_456_789,
      password: 'p',
    });

    expect(records[0].message).toBe('tax_id=[REDACTED] 😀 [REDACTED] [REDACTED] taxi=3');
    expect(records[0].extra).toEqual({ 'Tax-ID': '[REDACTED]', n: '[REDACTED]', password: '[REDACTED]' });
    expect(lines[0]).not.toContain('T-2');
  });

  it.each(['card holder', 'contraseña', 'ssn'])('finds the name %s in text', (name) => {
    expect(logged(`set ${name}=abc ok`, { redact: { patterns: [name] } })).toBe(`set ${name}=[REDACTED] ok`);
  });

  it('exempts allowed names, but not the secrets inside their values', () => {
    const { records } = collect({ redact: { allow: ['resume_token'] } });
    log.info('resumeToken=r1', { resumeToken: `r2?sig=${S}`, token: 't' });
    expect(records).toMatchObject([
      { message: 'resumeToken=r1', extra: { resumeToken: 'r2?sig=[REDACTED]', token: '[REDACTED]' } },
    ]);
  });

  it('judges personal data by its key too', () => {
    const { records } = collect({ redact: { pii: true } });
    log.info('m', { phone: '2025550143', hostVersion: '4.34.2.2', peer: '4.34.2.2' });
    expect(records[0].extra).toEqual({ phone: '[REDACTED]', hostVersion: '4.34.2.2', peer: '[REDACTED]' });
  });

  it('hides nothing when off, but for a RedactionFilter’s rules', () => {
    const { records } = collect({ redact: false });
    getLogger().addFilter(new RedactionFilter({ patterns: ['ssn'] }));
    log.info(`password=p a://u:p@h ${JWT} ssn=1`, { token: 't' });
    expect(records).toMatchObject([{ message: `password=p a://u:p@h ${JWT} ssn=[REDACTED]`, extra: { token: 't' } }]);
  });

  it('applies a RedactionFilter to its name’s descendants only, shared fields included', () => {
    const { records } = collect({ fields: { salary: 1 } });
    const filter = new RedactionFilter({ patterns: ['salary'] });
    getLogger('hr').addFilter(filter);
    getLogger('hr.pay').info('a');
    getLogger('sales').info('b');
    getLogger('hr').removeFilter(filter);
    getLogger('hr').info('c');

    expect(records.map(({ extra }) => extra.salary)).toEqual(['[REDACTED]', 1, 1]);
  });

  it.each([
    'to «o’b@a.example», «josé@mail.example.org».'.replace('’', "'"),
    'card «5555-5555-5555-4444» or «378282246310005» or «4111 1111 1111 1111» 12',
    'IBAN «DE89 3704 0044 0532 0130 00» not DE89370400440532013001',
    'from «198.51.100.7»:80 and [«2001:db8::7»]:80 not 1.2.3.4.5 or 12:30:45',
    'call «+44 20 7946 0958» or «(202) 555-0143» not 2024-01-15T10:30:00+01:00',
    'Chrome/120.0.0.0 "version":"1.2.3.4" items@odata.count git@a.example:r +51.5074123',
    'order 1234 «4111 1111 1111 1111», ip%3D«198.51.100.7», ip:«2001:db8::7», to=«%2B12025550143»',
    'logo@2x.png pkg@1.2.3 1705314600001 00000000-0000-4111-1111-111111111111',
  ])('masks personal data in %j when asked', (marked) => {
    expect(logged(marked.replace(/[«»]/g, ''), { redact: { pii: true } })).toBe(
      marked.replace(/«[^»]*»/g, '[REDACTED]'),
    );
  });
});

describe('an error that a handler throws', () => {
  const throwing = async (thrown, options = {}) => {
    const host = startApp(options);
    let seen;
    app.http('f', { handler: () => Promise.reject(thrown) });
    await host.start();
    app.hook.postInvocation(({ error }) => {
      seen = error;
    });
    return { ...(await host.invoke('f')), seen };
  };

  it('reaches the host as a masked copy, and the app’s hooks as it is', async () => {
    const thrown = Object.freeze(new TypeError(`bad Server=a;Password=${S};`));
    const { error, seen } = await throwing(thrown);

    expect(error.message).toBe('bad Server=a;Password=[REDACTED];');
    expect(error.stack).toBe(thrown.stack.replace(S, '[REDACTED]'));
    expect(seen).toBe(thrown);
  });

  it.each([
    [`token=${S}`, 'token=[REDACTED]'],
    [{ password: S, status: 1 }, '{"password":"[REDACTED]","status":1}'],
    [Object.assign(new Error(`token=${S}`), { stack: `Error: token=${S}`, message: 'tidied' }), 'tidied'],
    [new DOMException(`token=${S}`, 'AbortError'), 'token=[REDACTED]'],
    [{ status: 1 }, '{"status":1}'],
  ])('is masked in the form %j', async (thrown, message) => {
    const { error } = await throwing(thrown, { autoContext: false });
    expect(error.message).toBe(message);
    expect(error.stack).not.toContain(S);
  });

  it('is left alone when redaction is off', async () => {
    expect((await throwing(new Error(`token=${S}`), { redact: false })).error.message).toBe(`token=${S}`);
  });
});
