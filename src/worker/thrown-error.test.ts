import { app } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { startApp } from '../../test/support/app.ts';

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
