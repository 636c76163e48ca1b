import { app } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { getLogger, hostSink } from '../index.ts';
import { skipTime, start } from './fixtures/app.ts';
import { KEY, startIngestion } from './fixtures/ingestion-server.ts';
import { appInsightsSink } from './index.ts';

const log = getLogger('orders');
const CLIENT_ID = '7c9e6679-7425-40de-944b-e07fc1f90ae7';
const AUTHENTICATION = 'APPLICATIONINSIGHTS_AUTHENTICATION_STRING';

describe('a managed identity', () => {
  const tokens = (server) => server.posts.map(({ headers }) => headers.authorization);

  it('gives one token for many posts, and a new one before that expires', async () => {
    const server = await startIngestion();
    vi.stubEnv(AUTHENTICATION, ` authorization = aad ;; clientid=${CLIENT_ID};`);
    const { send } = start();

    await send('a');
    await send('b');
    skipTime(3_400_000);
    await send('c');

    expect(tokens(server)).toEqual(['Bearer token-1', 'Bearer token-1', 'Bearer token-2']);
    expect(server.tokenRequests[0]).toEqual({
      query: { resource: 'https://monitor.azure.com', 'api-version': '2019-08-01', client_id: CLIENT_ID },
      secret: 'identity-secret',
    });
  });

  it('does not keep a token for longer because the clock was set back', async () => {
    const server = await startIngestion();
    vi.stubEnv(AUTHENTICATION, 'Authorization=AAD');
    const { send } = start();

    await send('a');
    skipTime(3_400_000);
    vi.setSystemTime(Date.now() - 86_400_000);
    await send('b');

    expect(tokens(server)).toEqual(['Bearer token-1', 'Bearer token-2']);
  });

  it.each([401, 403])('gives a new token after a %i', async (status) => {
    const server = await startIngestion({ status });
    vi.stubEnv(AUTHENTICATION, 'Authorization=AAD');

    await start().send('a');

    expect([tokens(server), server.messages()]).toEqual([['Bearer token-1', 'Bearer token-2'], ['a']]);
    expect(server.tokenRequests[0].query.client_id).toBeUndefined();
  });

  it('that gives no token leaves the records to the host, and nothing is posted', async () => {
    const server = await startIngestion();
    server.identity.status = 400;
    vi.stubEnv(AUTHENTICATION, 'Authorization=AAD');
    const { send, atHost, reports } = start();

    await send('a');

    expect([server.posts, atHost()]).toEqual([[], ['a']]);
    expect(reports()[0].exception).toContain('IDENTITY_ENDPOINT answered 400');
  });
});

describe('where the sink cannot post', () => {
  async function runWith(name, value, others = []) {
    const server = await startIngestion();
    vi.stubEnv(name, value.replace('ORIGIN', server.origin));
    const sink = appInsightsSink();
    const host = startApp({ sinks: [sink, ...others] });
    app.http('f', { handler: () => log.info('one') ?? log.info('two') });
    const { records } = await host.invoke('f');
    await sink.close();

    expect(records.filter(({ logger }) => logger === 'orders').map(({ message }) => message)).toEqual(['one', 'two']);
    expect(server.posts).toEqual([]);
    return host.records.filter(({ logger }) => logger !== 'orders').map(({ message }) => message);
  }

  it.each([
    ['APPLICATIONINSIGHTS_CONNECTION_STRING', '', []],
    ['APPLICATIONINSIGHTS_CONNECTION_STRING', ' ', [hostSink()]],
    ['FUNCTIONS_CORETOOLS_ENVIRONMENT', 'true', []],
  ])('with %s=%j, each record goes to the host once and nothing is said', async (name, value, others) => {
    expect(await runWith(name, value, others)).toEqual([]);
  });

  it.each([
    ['APPLICATIONINSIGHTS_CONNECTION_STRING', `InstrumentationKey=${KEY}x;IngestionEndpoint=ORIGIN`, 'not a GUID'],
    [AUTHENTICATION, 'Authorization=Key', 'does not name AAD'],
    [AUTHENTICATION, 'Authorization=AAD;ClientId=me', 'ClientId that is not a GUID'],
  ])('with a malformed %s, records go to the host and one warning names the fault', async (name, value, fault) => {
    const warnings = await runWith(name, value);

    expect(warnings).toEqual([expect.stringMatching(new RegExp(`${name} .*${fault}`))]);
    expect(warnings[0]).not.toContain(KEY);
  });

  it('with an identity that Azure has not provided, the warning says so', async () => {
    vi.stubEnv(AUTHENTICATION, 'Authorization=AAD');

    expect(await runWith('IDENTITY_HEADER', '')).toEqual([expect.stringContaining('Give the app an identity')]);
  });
});

describe('a host.json that hides INFO records', () => {
  const hostJson = { version: '2.0', logging: { logLevel: { default: 'Warning' } } };

  async function startHidden() {
    const sink = appInsightsSink();
    const host = startApp({ sinks: [sink] }, { hostJson });
    app.http('f', { handler: () => log.info('m') });
    const invoke = () => host.invoke('f').then(sink.close);
    return { host, invoke };
  }

  it('is not warned of until a record falls back to the host, and then only for such records', async () => {
    const server = await startIngestion({}, {}, { status: 400 });
    const { host, invoke } = await startHidden();

    await invoke();
    await invoke();
    expect([server.messages(), host.logs]).toEqual([['m', 'm'], []]);
    await invoke();
    await invoke();

    expect(server.messages().filter((message) => message !== 'm')).toEqual([
      expect.stringMatching(/^This concerns only the records that your sinks leave to the host\. .* do not reach/),
    ]);
  });

  it('is warned of at once where every record goes to the host', async () => {
    await startIngestion();
    vi.stubEnv('APPLICATIONINSIGHTS_CONNECTION_STRING', '');
    const { host, invoke } = await startHidden();

    await invoke();

    expect(host.records[0].message).toContain('do not reach');
  });
});

describe('the options', () => {
  it('can name the resource and a level', async () => {
    const [chosen, other] = [await startIngestion(), await startIngestion()];
    const { send } = start({ connectionString: chosen.env.APPLICATIONINSIGHTS_CONNECTION_STRING, level: 'warn' });
    log.warn('kept');

    await send('left out');

    expect([chosen.messages(), other.posts]).toEqual([['kept'], []]);
  });

  it.each([[{ connectionString: KEY }], [{ connectionString: 1 }], [{ level: 'loud' }], [{ key: KEY }], [KEY]])(
    'throw if they are wrong, without the key: %#',
    (options) => {
      expect(() => appInsightsSink(options)).toThrow(/^appInsightsSink: /);
      expect(() => appInsightsSink(options)).not.toThrow(KEY.slice(0, 8));
    },
  );
});
