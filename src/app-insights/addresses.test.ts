// These tests only work out addresses. Nothing is sent to any of them.
import { describe, expect, it } from 'vitest';
import { parseConnectionString } from './connection-string.ts';
import { redirectTarget } from './endpoint.ts';
import { KEY } from './fixtures/ingestion-server.ts';

const parse = (rest) => parseConnectionString(`InstrumentationKey=${KEY}${rest}`, 'The setting');

describe('a connection string', () => {
  it.each([
    ['', 'https://dc.services.visualstudio.com'],
    [';', 'https://dc.services.visualstudio.com'],
    [';Location=westus2', 'https://dc.services.visualstudio.com'],
    [';EndpointSuffix=applicationinsights.azure.cn;', 'https://dc.applicationinsights.azure.cn'],
    [';endpointsuffix=applicationinsights.us;LOCATION=usgovtexas', 'https://usgovtexas.dc.applicationinsights.us'],
    [';EndpointSuffix=a.example;IngestionEndpoint=https://b.example/', 'https://b.example'],
    [' ; IngestionEndpoint = https://b.example:8443/Proxy// ;;ApplicationId=1\n', 'https://b.example:8443/Proxy'],
    [';Authorization=IKEY;IngestionEndpoint=http://b.example', 'https://b.example'],
    [';IngestionEndpoint=http://127.0.0.1.b.example', 'https://127.0.0.1.b.example'],
    [';IngestionEndpoint=http://127.0.0.1:81', 'http://127.0.0.1:81'],
    [';IngestionEndpoint=http://localhost:81', 'http://localhost:81'],
    [';IngestionEndpoint=http://[::1]:81', 'http://[::1]:81'],
  ])('that goes on with %j posts to %s', (rest, endpoint) => {
    expect(parse(rest).url.href).toBe(`${endpoint}/v2.1/track`);
  });

  it.each([
    ['', 'https://monitor.azure.com'],
    [';IngestionEndpoint=https://usgovtexas-0.in.applicationinsights.azure.us', 'https://monitor.azure.us'],
    [';EndpointSuffix=applicationinsights.us', 'https://monitor.azure.us'],
    [';EndpointSuffix=applicationinsights.azure.cn', 'https://monitor.azure.cn'],
    [';IngestionEndpoint=https://b.example;AADAudience=https://monitor.azure.us/', 'https://monitor.azure.us'],
    [';AADAudience=https://monitor.azure.cn//.default', 'https://monitor.azure.cn'],
  ])('that goes on with %j needs a token for %s', (rest, audience) => {
    expect(parse(rest).audience).toBe(audience);
  });

  it('may have its key in capitals', () => {
    const key = KEY.toUpperCase();
    expect(parseConnectionString(`instrumentationkey=${key}`, 'The setting').instrumentationKey).toBe(key);
  });

  it.each([
    [KEY, 'is an instrumentation key alone'],
    [`"InstrumentationKey=${KEY}"`, 'starts with a quotation mark'],
    [`InstrumentationKey ${KEY}`, 'has no "=" in part 1'],
    [`Instrumentation=${KEY}`, 'has no InstrumentationKey'],
    [`InstrumentationKey=${KEY}0`, 'has an InstrumentationKey that is not a GUID'],
    [`InstrumentationKey=${KEY},IngestionEndpoint=https://b.example`, 'has an InstrumentationKey that is not a GUID'],
    [`InstrumentationKey=${KEY};IngestionEndpoint=${KEY}`, 'has an IngestionEndpoint that is not an https address'],
    [`InstrumentationKey=${KEY};IngestionEndpoint=ftp://b.example`, 'has an IngestionEndpoint that is not an https'],
    [`InstrumentationKey=${KEY};EndpointSuffix=https://b.example`, 'has an EndpointSuffix or a Location'],
    [`InstrumentationKey=${KEY};Authorization=AAD`, 'has an Authorization other than "ikey"'],
    [`InstrumentationKey=${KEY};Padding=${'x'.repeat(4096)}`, 'is longer than 4096 characters'],
    [`@Microsoft.KeyVault(VaultName=v;SecretName=${KEY})`, 'is a reference that Azure has not resolved'],
  ])('that is malformed names its fault and hides its key: %#', (text, fault) => {
    const read = () => parseConnectionString(text, 'The setting');

    expect(read).toThrow(`The setting ${fault}`);
    expect(read).not.toThrow(KEY.slice(0, 8));
  });
});

describe('a redirect', () => {
  const PUBLIC = 'https://westus-0.in.applicationinsights.azure.com/v2.1/track';
  const follow = (from, location) => redirectTarget(new URL(from), location)?.href;

  it.each([
    [PUBLIC, 'https://eastus-1.in.applicationinsights.azure.com/v2.1/track'],
    ['https://dc.services.visualstudio.com/v2.1/track', 'https://westus.ingest.monitor.azure.com/v2.1/track'],
    ['https://a.applicationinsights.azure.us/', 'https://b.monitor.azure.us/v2.1/track'],
    ['https://a.applicationinsights.azure.cn/', 'https://b.applicationinsights.azure.cn/v2.1/track'],
    ['https://proxy.example:8443/a', 'https://proxy.example:8443/b'],
  ])('from %s to %s is followed', (from, to) => {
    expect(follow(from, to)).toBe(to);
  });

  it('is followed over https, whatever it says', () => {
    expect(follow(PUBLIC, 'http://a.monitor.azure.com/v2.1/track')).toBe('https://a.monitor.azure.com/v2.1/track');
  });

  it.each([
    [PUBLIC, 'https://other.example/v2.1/track'],
    [PUBLIC, 'https://a.monitor.azure.com.other.example/'],
    [PUBLIC, 'https://notmonitor.azure.com/'],
    [PUBLIC, 'https://a.monitor.azure.com@other.example/'],
    [PUBLIC, 'https://a.monitor.azure.com:8443/'],
    [PUBLIC, 'https://a.monitor.azure.us/'],
    [PUBLIC, 'http://127.0.0.1/'],
    [PUBLIC, 'ftp://a.monitor.azure.com/'],
    [PUBLIC, 'https://'],
    [PUBLIC, undefined],
    ['https://proxy.example/', 'https://a.monitor.azure.com/'],
    ['https://proxy.example/', 'https://proxy.example:8443/'],
  ])('from %s to %s is not followed', (from, to) => {
    expect(follow(from, to)).toBeUndefined();
  });
});
