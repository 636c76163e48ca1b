import { app } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { collect, messagesOf, startApp } from '../../test/support/app.ts';
import { getLogger, setupLogging } from '../index.ts';

const log = getLogger('orders');

describe('the error for a bad option', () => {
  it.each([
    [() => {}, 'a function'],
    [[], 'an array'],
    [{ password: 'hunter2' }, 'an object'],
    [null, 'null'],
    [1, '1'],
  ])('describes %j as %s', (postMortem, description) => {
    expect(() => setupLogging({ postMortem })).toThrow(`postMortem must be true or false, not ${description}.`);
  });
});

describe('capture', () => {
  it.each([
    [undefined, []],
    [{ console: true }, ['printed']],
    [true, ['printed', 'through the context']],
  ])('set to %j turns these into records: %j', async (capture, expected) => {
    vi.spyOn(console, 'log').mockImplementation(() => {});
    const host = startApp({ capture });
    app.http('f', {
      handler(_request, context) {
        console.log('printed');
        context.log('through the context');
      },
    });

    expect(messagesOf(await host.invoke('f'))).toEqual(expected);
  });
});

describe('redact', () => {
  it('leaves personal data alone unless asked', () => {
    const { messages } = collect();

    log.info('mail to ann@example.com');

    expect(messages()).toEqual(['mail to ann@example.com']);
  });

  it('set to false masks nothing, not even the values of the app settings', () => {
    vi.stubEnv('DB_PASSWORD', 'plum-Tree-4711x');
    const { messages } = collect({ redact: false });

    log.info('token=hunter2 plum-Tree-4711x');

    expect(messages()).toEqual(['token=hunter2 plum-Tree-4711x']);
  });
});

describe('LOG_LEVEL', () => {
  it('may have spaces around its items and a comma at the end', () => {
    vi.stubEnv('LOG_LEVEL', 'debug, orders = silent , ');
    const { messages } = collect();

    log.critical('hidden');
    getLogger('other').debug('shown');

    expect(messages()).toEqual(['shown']);
  });

  it('set to silent hides the logger’s warnings about a sink too', () => {
    vi.stubEnv('LOG_LEVEL', 'silent,orders=info');
    const write = () => {
      throw new Error('collector down');
    };
    const { messages } = collect({ sinks: [{ write }] });

    log.info('m');

    expect(messages()).toEqual(['m']);
  });

  it('with a level for one function brings the host.json warning if the host drops Information', async () => {
    vi.stubEnv('LOG_LEVEL', 'warn,function:f=debug');
    const host = startApp({}, { hostJson: { logging: { logLevel: { default: 'Warning' } } } });

    await host.start();

    expect(host.records).toMatchObject([{ extra: { lowest_kept: 'Warning' } }]);
  });
});
