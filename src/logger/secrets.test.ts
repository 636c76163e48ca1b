import { inspect } from 'node:util';
import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect, startApp } from '../../test/support/app.ts';
import { addFields, addSecret, getLogger, setupLogging } from '../index.ts';
import { resetLogging } from '../testing/index.ts';

const log = getLogger();
const KEY = 'fake+Kx4mB9wTr2Lp/Zq7Hd3Vn8Sy6==';
const PASSWORD = 'fake!Horse7 & Staple';
const MASK = '[REDACTED]';

afterEach(() => void vi.unstubAllEnvs());

/** What is left of the text when it is logged with no key, in an app with these settings. */
function loggedWith(settings, text, options = {}) {
  for (const [name, value] of Object.entries(settings)) vi.stubEnv(name, value);
  const { messages } = collect(options);
  log.info(`got ${text} today`);
  return messages()[0].slice('got '.length, -' today'.length);
}

describe('the app settings', () => {
  it.each([
    ['PAYMENTS_API_KEY', KEY, KEY],
    ['PAYMENTS_API_KEY', `/${KEY}\n`, `/${KEY}`],
    ['PAYMENTS_API_KEY', KEY, encodeURIComponent(KEY)],
    ['SMTP_PASSWORD', PASSWORD, PASSWORD],
    ['SMTP_PASSWORD', 'correct-horse-battery', 'correct-horse-battery'],
    ['SMTP_PASSWORD', 'xkqjzmwpvbnrtyls', 'xkqjzmwpvbnrtyls'],
    ['JWT_SIGNING_KEY', 'correct-horse-battery', 'correct-horse-battery'],
    ['DB_PASSWORD_ORDERS', 'correct-horse-battery', 'correct-horse-battery'],
    ['MAPS_KEY', 'correct-horse-battery', 'correct-horse-battery'],
    ['IDENTITY_HEADER', 'correct-horse-battery', 'correct-horse-battery'],
    ['DB_PASSWORD_ORDERS', 'Summer-Holiday-2024', 'Summer-Holiday-2024'],
    ['MAPS_KEY', 'fa4e0000fa4e0000fa4e0000fa4e0015', 'fa4e0000fa4e0000fa4e0000fa4e0015'],
    ['MAPS_KEY', 'xkqjzmwpvbnrtyls', 'xkqjzmwpvbnrtyls'],
    ['BASIC_AUTH', 'ada:correct-horse', 'ada:correct-horse'],
    ['IDENTITY_HEADER', '3f2504e0-4f89-41d3-9a0c-0305e82c3301', '3f2504e0-4f89-41d3-9a0c-0305e82c3301'],
    ['AzureWebJobsStorage', `AccountName=shop;AccountKey=${KEY};EndpointSuffix=a.example`, KEY],
    ['Sql', `Server=a;User ID=b;Password=${PASSWORD};Encrypt=True`, PASSWORD],
    ['Sql', `Server=a;Password="fake""Horse;Staple7"`, 'fake"Horse;Staple7'],
    ['Odbc', 'Driver={x};PWD={fake}}Horse;Staple7};Encrypt=yes', 'fake}Horse;Staple7'],
    ['REDIS_URL', `rediss://:${encodeURIComponent(KEY)}@a.example:6380`, KEY],
    ['Redis', `a.example:6380,password=${KEY},ssl=True`, KEY],
    ['PACKAGE', `https://a.example/c/b.zip?sv=1&sig=${encodeURIComponent(KEY)}`, KEY],
    ['Blob', `BlobEndpoint=https://a.example/;SharedAccessSignature=sv=1&sp=r&sig=${encodeURIComponent(KEY)}`, KEY],
    ['Kafka', `username="a" password="Endpoint=sb://a.example/;SharedAccessKey=${KEY}";`, KEY],
    ['Erp', `{"credentials":{"user":"ada","password":"${PASSWORD}"}}`, PASSWORD],
    ['Signer', `-----BEGIN PRIVATE KEY-----\n${KEY}\n-----END PRIVATE KEY-----`, KEY],
    ['ALERTS_URL', 'https://hooks.slack.com/services/T0/B0/fakeKx4mB9wTr2Lp', 'T0/B0/fakeKx4mB9wTr2Lp'],
    ['Mail', `{"user":"ada","pass":"${KEY}"}`, KEY],
  ])('teach the secret in %s=%j', (name, value, secret) => {
    expect(loggedWith({ [name]: value }, secret)).toBe(MASK);
  });

  it.each([
    ['DB_PASSWORD', 'postgres'],
    ['DB_PASSWORD', 'Short7!'],
    ['DB_PASSWORD', 'administrator'],
    ['DB_PASSWORD', '123456789012345'],
    ['PWD', '/home/site/deployments/orders'],
    ['TLS_KEY', 'C:\\home\\site\\certificates\\shop.pem'],
    ['PASSWORD_RESET_PAGE', 'https://shop.example/account/reset'],
    ['DB_PASSWORD', '@Microsoft.KeyVault(SecretUri=https://a.example/secrets/db)'],
    ['AzureWebJobsStorage__credential', 'managedidentity'],
    ['AzureWebJobsStorage', 'UseDevelopmentStorage=true'],
    ['AZURE_TENANT_ID', '3f2504e0-4f89-41d3-9a0c-0305e82c3301'],
    ['WEBSITE_INSTANCE_ID', '2c26b46b68ffc68ff99b453c1d30413413422d706483bfa0f98a5e886266e7ae'],
    ['GIT_COMMIT', '9fceb02d0ae598e95dc970b74767f19372d61af8'],
    ['PWD', '/tmp/tmp.aB3xK9qLm2/josé'],
    ['PASSWORD_RESET_QUEUE', 'password-reset-requests'],
    ['PASSWORD_RESET_SENDER', 'no-reply@shop.example'],
    ['PASSWORD_RESET_SUBJECT', 'Reset your password'],
    ['SECRET_ROTATION_SCHEDULE', '0 */15 3 * * Mon-Fri'],
    ['CLIENT_SECRET_EXPIRES_AT', '2031-01-01T00:00:00Z'],
    ['API_KEY_HEADER', 'x-shop-api-key'],
    ['SESSION_COOKIE', 'shop_session_id'],
    ['SENTINEL_KEY', 'Settings:Sentinel'],
    ['GOOGLE_APPLICATION_CREDENTIALS', 'config/service-account.json'],
    ['SQL_AUTH', 'ActiveDirectoryDefault'],
    ['REDIS_CONNECTION_STRING', 'cache1.shop.example:6380'],
    ['DB_DSN', 'postgres://db.shop.example/orders?sslmode=require'],
    ['STRIPE_PRICE_PRO', 'price_1OaB3xK9qLm2Zr4Tb8Vn3Kd1'],
    ['WEBSITE_SITE_NAME', 'contoso-orders-prod'],
  ])('leave %s=%j readable', (name, value) => {
    expect(loggedWith({ [name]: value }, value)).toBe(value);
  });

  it('leave the rest of a connection string readable, and a tenant id that is also used as a key', () => {
    const tenant = '3f2504e0-4f89-41d3-9a0c-0305e82c3301';
    const settings = { Sql: `Server=orders.db.example;Password=${KEY}`, AZURE_TENANT_ID: tenant, TENANT_KEY: tenant };
    expect(loggedWith(settings, `orders.db.example ${tenant}`)).toBe(`orders.db.example ${tenant}`);
  });

  it.each([
    [{ redact: { settings: false } }, KEY],
    [{ redact: false }, KEY],
    [{ redact: { allow: ['PAYMENTS_API_KEY'] } }, KEY],
    [{ redact: { settings: true } }, MASK],
  ])('follow the options %j', (options, expected) => {
    expect(loggedWith({ PAYMENTS_API_KEY: KEY }, KEY, options)).toBe(expected);
  });

  it('teach the value of a listed name', () => {
    expect(
      loggedWith({ licenceCode2: 'fake-licence-77' }, 'fake-licence-77', { redact: { patterns: ['licence'] } }),
    ).toBe(MASK);
  });

  it('teach any number of secrets', () => {
    for (let n = 0; n < 300; n++) vi.stubEnv(`SECRET_${n}`, `${n}${KEY}${n}`);
    expect(loggedWith({}, `0${KEY}0 299${KEY}299`)).toBe(`${MASK} ${MASK}`);
  });

  it('teach a setting that is loaded after set-up, in fields that were bound earlier too', () => {
    const { records } = collect();
    const bound = log.bind({ early: KEY });
    bound.info('before', { [KEY]: 1 });
    vi.stubEnv('PAYMENTS_API_KEY', KEY);
    bound.info(KEY, { [KEY]: 1 });

    expect(JSON.stringify(records[1])).not.toContain('Kx4mB9');
  });

  it('reject a bad value of the option', () => {
    expect(() => setupLogging({ redact: { settings: 'no' } })).toThrow('redact.settings must be true or false');
  });
});

describe('addSecret', () => {
  it('masks the value in every part of a record, in fields that were bound earlier too', () => {
    const { lines, records } = collect({ fields: { shared: KEY } });
    const bound = getLogger(`a.${KEY}`).bind({ args: ['AUTH', KEY] });
    addSecret(KEY);
    bound.error(`sqlcmd -P ${KEY}`, new Error(KEY, { cause: KEY }), { [KEY]: JSON.stringify({ a: KEY }) });

    expect(lines[0]).not.toContain('Kx4mB9');
    expect(records[0]).toMatchObject({ message: `sqlcmd -P ${MASK}`, extra: { args: ['AUTH', MASK], shared: MASK } });
  });

  it.each([{}, { redact: false }])('works before a set-up with %j, until logging is reset', (options) => {
    addSecret(KEY);
    const first = collect(options);
    log.info(KEY);
    resetLogging();
    const second = collect(options);
    log.info(KEY);

    expect([...first.messages(), ...second.messages()]).toEqual([MASK, KEY]);
  });

  it('takes a value of four characters', () => {
    const { messages } = collect();
    addSecret('Zq7!');
    log.info('the code is Zq7!');
    expect(messages()).toEqual([`the code is ${MASK}`]);
  });

  it('masks a short value, a number, and the credential in a connection string by itself', () => {
    const { records } = collect();
    for (const value of ['hunter2\n', '904417', `Server=a;Password=${KEY}`]) addSecret(value);
    log.info(`hunter2 ${KEY} Server=a`, { pin: 904_417, short: 'hunter2' });

    expect(records).toMatchObject([{ message: `${MASK} ${MASK} Server=a`, extra: { pin: MASK, short: MASK } }]);
  });

  it.each([
    ['Top&fake-Horse7', 'C:\\Top%26fake-Horse7', `C:\\${MASK}`],
    ['fake😀Horse😀7', 'got fake&#128512;Horse&#x1F600;7', `got ${MASK}`],
  ])('masks %j in %j', (secret, text, expected) => {
    const { messages } = collect();
    addSecret(secret);
    log.info(text);

    expect(messages()).toEqual([expected]);
  });

  it('masks a thrown error, added fields, and what debugOnError was already holding', async () => {
    const secret = 'fake"Horse\\7\nStaple';
    const host = startApp({ debugOnError: true });
    app.http('f', {
      handler() {
        addFields({ added: secret });
        log.debug(`got ${secret}`, new Error(secret), { url: `/?a=${encodeURIComponent(secret)}`, pin: 904_417, n: 1 });
        addSecret(secret);
        addSecret('904417');
        throw new Error(`refused ${secret}`);
      },
    });
    const { error, records, logs } = await host.invoke('f');

    expect(error.message).toBe(`refused ${MASK}`);
    expect(records[0]).toMatchObject({ message: `got ${MASK}`, buffered: true });
    expect(records[0].extra).toEqual({ added: MASK, url: `/?a=${MASK}`, pin: MASK, n: 1 });
    expect(JSON.stringify(logs) + error.stack).not.toContain('Horse');
  });

  it('keeps the first and the latest of too many values, and says so once', () => {
    const { messages } = collect();
    const value = (n) => `fake-${n}-Kx4mB9wTr2Lp-${n}`;
    for (let n = 0; n < 300; n++) addSecret(value(n));
    log.info([0, 140, 299].map(value).join(' '));

    expect(messages()).toEqual([expect.stringContaining('room for 256 values'), `${MASK} ${value(140)} ${MASK}`]);
  });

  it.each([
    [{ value: KEY }, 'not an object'],
    [Promise.resolve(KEY), 'await it first'],
    [904_417, 'not a number'],
    ['Kx4', 'fewer than 4 characters'],
    [KEY.repeat(2000), 'add it in parts'],
  ])('warns once of bad argument %#, without showing it', (value, advice) => {
    const { lines } = collect();
    for (const each of [value, value, undefined, '']) addSecret(each);

    expect(lines).toEqual([expect.stringContaining(advice)]);
    expect(lines[0]).not.toMatch(/Kx4|904417/);
  });
});

describe('a known value', () => {
  it('is not shown by a logger, an entry, the process-wide state or an error about an argument', () => {
    vi.stubEnv('SMTP_PASSWORD', PASSWORD);
    const entries = [];
    collect({ fields: { app: 'shop' }, sinks: [{ write: (entry) => entries.push(entry) }] });
    addSecret(KEY);
    log.info('hello');
    const state = Object.getOwnPropertySymbols(globalThis)
      .filter(({ description }) => description.startsWith('azure-functions-logging'))
      .map((key) => globalThis[key]);
    const shown = inspect([log, log.bind({ a: 1 }), entries, state], { depth: null, showHidden: true, getters: true });

    expect(shown).toContain('secrets: Secrets');
    expect(shown).not.toMatch(/Kx4mB9|Horse7/);
    expect(() => log.setLevel(KEY)).toThrow(`not "${MASK}"`);
    expect(() => setupLogging({ format: PASSWORD })).toThrow(`not "${MASK}"`);
  });
});
