import { app } from '@azure/functions';
import * as df from 'durable-functions';
import { describe, expect, it, vi } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { addSecret } from '../index.ts';

/** What the host is told when a handler throws this. */
async function errorAtHost(thrown) {
  const host = startApp();
  app.http('f', { handler: () => Promise.reject(thrown) });
  return (await host.invoke('f')).error;
}

describe('what a handler throws', () => {
  it.each([
    ['text', 'token=hunter2', 'token=[REDACTED]'],
    ['an object', { password: 'hunter2', code: 7 }, '{"password":"[REDACTED]","code":7}'],
    ['an error with JSON as its message', new Error(' [{"cookie":"a=b; c=d"}]'), '[{"cookie":"[REDACTED]"}]'],
    ['an error whose message only starts like JSON', new Error('[db] token=hunter2'), '[db] token=[REDACTED]'],
  ])('is masked on its way to the host: %s', async (_, thrown, message) => {
    expect((await errorAtHost(thrown)).message).toBe(message);
  });

  it.each([
    ['text', 'out of stock', 'out of stock'],
    ['a number', 404, '404'],
    ['an object', { code: 7 }, '{"code":7}'],
    ['an error with JSON as its message', new Error('{ "code": 7 }'), '{ "code": 7 }'],
  ])('arrives unchanged if it holds no secret: %s', async (_, thrown, message) => {
    expect((await errorAtHost(thrown)).message).toBe(message);
  });

  it('keeps its type and its frames when it is masked', async () => {
    const { stack } = await errorAtHost(new TypeError('token=hunter2'));

    expect(stack).toMatch(/^TypeError: token=\[REDACTED\]\n {4}at /);
  });

  it('is masked if only its stack holds the secret', async () => {
    const error = new Error('request failed');
    error.stack += '\nCaused by: token=hunter2';

    expect((await errorAtHost(error)).stack).toContain('Caused by: token=[REDACTED]');
  });

  it('is masked if only its message holds the secret', async () => {
    const error = Object.assign(new Error(), { stack: 'Error', message: 'token=hunter2' });

    expect((await errorAtHost(error)).message).toBe('token=[REDACTED]');
  });

  it('is not changed itself', async () => {
    const error = new Error('token=hunter2');
    const { stack } = error;

    expect((await errorAtHost(error)).message).toBe('token=[REDACTED]');
    expect(error).toMatchObject({ message: 'token=hunter2', stack });
  });

  it('is masked after a text that only looks like an orchestrator’s state', async () => {
    const error = await errorAtHost(new Error('bad input\n\n$OutOfProcData$:{"password":"hunter2"}'));

    expect(JSON.stringify(error)).not.toContain('hunter2');
  });

  it('is masked in each of several invocations that wait in a hook of the app', async () => {
    const host = startApp();
    const gates = [];
    app.hook.postInvocation(() => new Promise((resolve) => gates.push(resolve)));
    app.http('f', { handler: () => Promise.reject(new Error('token=hunter2')) });

    const invoking = [host.invoke('f'), host.invoke('f')];
    await vi.waitFor(() => expect(gates).toHaveLength(2), { interval: 1, timeout: 10_000 });

    for (const [index, open] of gates.entries()) {
      open();
      expect((await invoking[index]).error.message).toBe('token=[REDACTED]');
    }
  });
});

describe('an error that an orchestrator will read', () => {
  const THROWERS = {
    'an activity': async (host, thrown) => {
      df.app.activity('f', { handler: () => Promise.reject(thrown) });
      return (await host.invoke('f')).error.message;
    },
    'an entity': async (host, thrown) => {
      app.generic('f', { trigger: df.trigger.entity(), handler: () => Promise.reject(thrown) });
      return (await host.invoke('f')).error.message;
    },
    'a sub-orchestration': async (host, thrown) => {
      // biome-ignore lint/correctness/useYield: an orchestrator must be a generator.
      df.app.orchestration('f', function* () {
        throw thrown;
      });
      const history = [12, 0].map((EventType) => ({ EventType, EventId: -1, IsPlayed: false, Timestamp: new Date(0) }));
      const body = { history, input: null, instanceId: 'child', isReplaying: false, parentInstanceId: 'parent' };
      const { error } = await host.invoke('f', { body: { ...body, upperSchemaVersion: 2 } });
      return JSON.parse(error.message.split('$OutOfProcData$:')[1]).error;
    },
  };

  describe.each(Object.entries(THROWERS))('from %s', (_, fail) => {
    it.each([
      '{ "code": "OUT_OF_STOCK", "reservationToken": "r-81723" }',
      'bad token: ABC123xyz',
      'key=Zx81Qp02LmN7vB3k',
    ])('keeps what may be the app’s data: %s', async (message) =>
      expect(await fail(startApp(), new Error(message))).toBe(message),
    );

    it.each([
      ['refused known-value-81723', 'refused [REDACTED]'],
      ['refused Bearer abc123def456ghi789', 'refused Bearer [REDACTED]'],
      ['no route to postgres://app:hunter2@db/shop', 'no route to postgres://app:[REDACTED]@db/shop'],
      ['Server=db;Password=hunter2;Pooling=true', 'Server=db;Password=[REDACTED];Pooling=true'],
      ['GET https://s.example/a?sv=1&sig=Zx81Qp02LmN7', 'GET https://s.example/a?sv=1&sig=[REDACTED]'],
      [
        '{"id": 12345678901234567890, "password": "hunter2", "why": "Cookie: a=hunter2", "token": "t-1"}',
        '{"id": 12345678901234567890, "password": "[REDACTED]", "why": "Cookie: [REDACTED]", "token": "t-1"}',
      ],
    ])('loses only known values and unmistakable credentials: %s', async (message, masked) => {
      const host = startApp();
      addSecret('known-value-81723');

      expect(await fail(host, new Error(message))).toBe(masked);
    });
  });
});
