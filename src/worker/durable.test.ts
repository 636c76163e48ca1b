import { app } from '@azure/functions';
import * as df from 'durable-functions';
import { describe, expect, it } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { orchestrate } from '../../test/support/durable.ts';
import { getLogger } from '../index.ts';

const log = getLogger('flow');

describe('Durable Functions', () => {
  it('writes each orchestrator line once across replays, with its instance id', async () => {
    const host = startApp({ summary: true, capture: { contextLog: true } });
    df.app.activity('double', { handler: (n) => log.info(`doubling ${n}`) ?? n * 2 });
    df.app.orchestration('flow', function* (context) {
      log.info('started');
      let n = 1;
      for (let step = 0; step < 3; step++) {
        n = yield context.df.callActivity('double', n);
        context.log(`got ${n}`);
      }
      return n;
    });

    const results = await Promise.all(['a', 'b'].map((instanceId) => orchestrate(host, 'flow', instanceId)));

    expect(results.map(({ returnValue }) => returnValue.output)).toEqual([8, 8]);
    const messagesOf = (test) => host.records.filter(test).map(({ message }) => message);
    for (const id of ['a', 'b'])
      expect(messagesOf(({ extra }) => extra.instance_id === id)).toEqual(['started', 'got 2', 'got 4', 'got 8']);
    expect(messagesOf(({ function_name }) => function_name === 'flow')).toHaveLength(8);
    expect(messagesOf(({ function_name }) => function_name === 'double')).toHaveLength(12);
  });

  it('gives an activity’s records the instance id, unless its input has overwritten that', async () => {
    const host = startApp({ summary: true });
    df.app.activity('pack', { handler: () => log.info('packed') });
    const idsOf = async (body, instanceId) =>
      (await host.invoke('pack', { body, triggerMetadata: { instanceId } })).records.map(
        ({ extra }) => extra.instance_id,
      );

    expect(await idsOf({ box: 1 }, '1e5')).toEqual(['1e5', '1e5']);
    expect(await idsOf({ instanceId: 'vm-3' }, 'vm-3')).toEqual([undefined, undefined]);
  });

  it('masks an orchestration’s error, and leaves its state whole', async () => {
    const host = startApp({ summary: true });
    df.app.activity('step', { handler: () => 1 });
    df.app.orchestration('flow', function* (context) {
      yield context.df.callActivity('step', { token: 'state', password: 'data' });
      throw new Error('gave up, token=abc123');
    });

    const { error, records } = await orchestrate(host, 'flow', 'a');

    const state = JSON.parse(error.message.split('$OutOfProcData$:')[1]);
    expect(state.actions.flat()[0].input).toEqual({ token: 'state', password: 'data' });
    expect(state.error).toBe('gave up, token=[REDACTED]');
    expect(JSON.stringify(error)).not.toContain('abc123');
    expect(records).toMatchObject([{ message: 'invocation failed', extra: { instance_id: 'a' } }]);
    expect(records[0].exception).not.toContain('"state"');
  });

  it('leaves an entity’s error alone', async () => {
    const host = startApp();
    app.generic('counter', { trigger: df.trigger.entity(), handler: () => Promise.reject(new Error('token=state')) });
    expect((await host.invoke('counter')).error.message).toBe('token=state');
  });

  it.for([2, 1500])(
    'keeps an activity’s %d exception properties whole when it masks the error',
    async (length, { onTestFinished }) => {
      const host = startApp();
      const lines = Array.from({ length }, (_, n) => n);
      df.app.setExceptionPropertiesProvider({
        getExceptionProperties: () => ({ order: 'o-1', password: 'hunter2', lines }),
      });
      onTestFinished(() => df.app.setExceptionPropertiesProvider(undefined));
      df.app.activity('call', { handler: () => Promise.reject(new Error('refused with Cookie: a=hunter2; c=d')) });

      const { error } = await host.invoke('call');

      expect(JSON.parse(error.message)).toMatchObject({
        errorMessage: expect.stringMatching(/^refused with Cookie: .*REDACTED/),
        properties: { order: 'o-1', password: '[REDACTED]', lines },
      });
      expect(JSON.stringify(error)).not.toContain('hunter2');
    },
  );
});
