import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { forever, messagesOf, overlap, startApp } from '../../test/support/app.ts';
import { runScenario } from '../../test/support/dying-app.ts';
import { getLogger, hostSink } from '../index.ts';

const log = getLogger('app');
const story = (records) => records.map((record) => `${record.invocation_id} ${record.message}`);

afterEach(() => vi.useRealTimers());

describe('a crash', () => {
  it.concurrent.each([
    ['error', 'uncaughtException'],
    ['rejection', 'unhandledRejection'],
    ['string', 'uncaughtException'],
    ['frozen', 'uncaughtException'],
  ])('by %s is explained on the invocation that caused it', async (how, origin) => {
    const { records, code, output } = await runScenario('crashes besideAnother', [how]);

    expect(story(records).sort(), output).toEqual([
      'a held',
      'a invocation interrupted',
      'b held',
      'b invocation interrupted',
      'b worker crashed',
    ]);
    expect(records.slice(-3)).toMatchObject([
      { level: 'ERROR', extra: { reason: 'crash', waiting_for: [{ message: 'query', fields: { id: 7 } }] } },
      {
        level: 'CRITICAL',
        logger: 'invocation',
        seq: 2,
        extra: { origin },
        exception: expect.stringContaining('sig='),
      },
      { seq: 3, extra: { reason: 'crash', duration_ms: expect.any(Number) } },
    ]);
    expect(output).toMatch(/LanguageWorkerConsoleLog.*sig=\[REDACTED]/);
    expect(output).not.toContain('hunter2');
    expect(code, output).toBe(1);
  });

  it.concurrent('is explained although the worker’s own listener throws on it', async () => {
    const { records, code, output } = await runScenario('crashes circular');
    expect({ messages: messagesOf({ records }), code }, output).toEqual({ messages: ['worker crashed'], code: 7 });
  });

  it.concurrent.each([
    ['bound', 'b', 2],
    ['boundAsync', 'b', undefined],
    ['detached', null, undefined],
    ['thread', null, undefined],
  ])('in a shared queue, by a %s task, does not blame the invocation that runs the queue', async (how, id, item) => {
    const { records, output } = await runScenario('crashes inSharedQueue', [how]);
    const crash = records.find(({ message }) => message === 'worker crashed');
    expect({ id: crash?.invocation_id, item: crash?.extra.item }, output).toEqual({ id, item });
  });

  it.concurrent.each([true, false])(
    'is explained, and shows no secret, when the app has removed the worker’s listener (has its own: %s)',
    async (hasOwn) => {
      const { records, code, output } = await runScenario('crashes withoutWorkersListener', [hasOwn]);
      expect({ messages: messagesOf({ records }), code }, output).toEqual({ messages: ['worker crashed'], code: 1 });
      expect(output).not.toContain('hunter2');
    },
  );

  it.concurrent('is not reported when the app handles the exception and lives on', async () => {
    const { records, code, output } = await runScenario('crashes handled');
    expect({ records, code }, output).toEqual({ records: [], code: 7 });
  });

  it.concurrent('writes nothing with postMortem off', async () => {
    const { records, code, output } = await runScenario('crashes withoutPostMortem');
    expect({ records, code }, output).toEqual({ records: [], code: 1 });
  });

  it('outside any invocation blames none', async () => {
    const host = startApp();
    app.http('f', { handler: forever });
    const running = host.invoke('f', { invocationId: 'a' });

    await host.crash(new TypeError('boom'));

    expect(story(host.records)).toEqual(['a invocation interrupted', 'null worker crashed']);
    expect(await running).toMatchObject({ ok: false, error: { message: expect.stringContaining('code 1') } });
    await expect(host.invoke('f')).rejects.toThrow(/closed/);
  });

  it('reaches the console when the app’s only sink is another', async () => {
    const host = startApp({ sinks: [{ write() {} }] });
    app.http('f', { handler: () => void host.crash(new Error('boom')) });
    await host.invoke('f', { invocationId: 'a' });

    expect(story(host.records)).toEqual(['a worker crashed', 'a invocation interrupted']);
  });

  it('is written once beside a sink that wraps the host sink', async () => {
    const host = startApp({ sinks: [{ write: (entry) => hostSink().write(entry) }] });
    await host.crash(new Error('boom'));
    expect(messagesOf(host)).toEqual(['worker crashed']);
  });

  it('with 3,000 invocations running keeps the culprit whole and counts all that it leaves out', async () => {
    const host = startApp({ debugOnError: true });
    let started = 0;
    app.timer('f', {
      schedule: '* * * * * *',
      handler() {
        for (let n = 0; n < 10; n++) log.debug('held', { n });
        started++;
        return forever();
      },
    });
    void overlap(host, 'f', 3000, false);
    await vi.waitFor(() => expect(started).toBe(3000), 30_000);

    await host.crash(new Error('boom'), { invocationId: 'id-2999' });

    const { records } = host;
    const count = (message) => records.filter((record) => record.message === message).length;
    const leftOut = records.find(({ extra }) => extra.left_out).extra.left_out;
    expect(count('invocation interrupted') + leftOut.invocations).toBe(3000);
    expect(count('held') + leftOut.held_records).toBe(30_000);
    expect(count('held')).toBeLessThan(5000);
    expect(records.filter((record) => record.invocation_id === 'id-2999')).toHaveLength(12);
  });
});

describe('process.exit', () => {
  it.concurrent('repeats what may not have left, and takes what exit listeners log', async () => {
    const { records, code, output } = await runScenario('crashes exit');

    expect(records.filter(({ resent }) => resent).map(({ message, seq }) => [message, seq])).toEqual(
      Array.from({ length: 20 }, (_, n) => [`failed ${n + 1}`, n + 1]),
    );
    expect(records.filter(({ resent }) => !resent)).toMatchObject([
      { message: 'bye' },
      { message: 'invocation interrupted', seq: 21, extra: { reason: 'exit', exit_code: 3 } },
    ]);
    expect(code, output).toBe(3);
  });

  it.concurrent('from inside a filter is explained too', async () => {
    const { records, output } = await runScenario('crashes exitInFilter');
    expect(records, output).toMatchObject([{ message: 'invocation interrupted' }]);
  });

  it.concurrent('is not needed to end a process that has run out of work, which repeats nothing', async () => {
    const { records, output } = await runScenario('crashes outOfWork');
    expect(records, output).toEqual([]);
  });

  it.concurrent('after an orderly stop repeats nothing', async () => {
    const { records, output } = await runScenario('crashes exitInTerminateHook');
    expect(records, output).toEqual([]);
  });
});

describe('the records that are repeated', () => {
  const resent = (host) => host.records.filter((record) => record.resent).map(({ message }) => message);

  it('are the latest, however long ago they were given to the worker, since the host may not have read them', async () => {
    const host = startApp();
    app.http('f', { handler: ({ query }) => log.info(query.get('m')) });
    await host.start();
    vi.useFakeTimers({ toFake: ['setInterval', 'setTimeout', 'Date', 'hrtime'] });
    for (const m of ['long ago', 'just now']) {
      vi.advanceTimersByTime(60_000);
      await host.invoke('f', { query: { m } });
    }

    await host.crash(new Error('boom'));

    expect(resent(host)).toEqual(['long ago', 'just now']);
  });

  it.each([
    [3000, 1],
    [200, 10_000],
  ])('are the newest of %d, and the rest are counted', async (count, size) => {
    const host = startApp();
    app.http('f', {
      handler() {
        for (let n = 1; n <= count; n++) log.info(`${n}`, { padding: 'x '.repeat(size / 2) });
        void host.crash(new Error('boom'));
      },
    });

    await host.invoke('f');

    const leftOut = host.records.find(({ extra }) => extra.left_out).extra.left_out.resent_records;
    expect(resent(host)).toEqual(Array.from({ length: count - leftOut }, (_, n) => `${leftOut + n + 1}`));
    expect(leftOut).toBeLessThan(count * 0.6);
  });
});
