import { app } from '@azure/functions';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { jitter, overlap, startApp } from '../../test/support/app.ts';
import { runScript } from '../../test/support/process.ts';
import { withFields } from '../index.ts';

const raise = (error = new Error('bad')) => {
  throw error;
};

/** The fields `batch` and `id` in the summaries of three overlapping invocations. */
async function summaries(handle) {
  const host = startApp({ summary: true });
  app.http('f', { handler: ({ query }) => handle(Number(query.get('n'))) });
  return (await overlap(host, 'f', 3)).map(({ records: [{ message, extra }] }) => {
    expect(message).toBe('invocation failed');
    return { batch: extra.batch, id: extra.id };
  });
}

const each = (ids, handle) => Promise.all(ids.map((id) => withFields({ id }, async () => handle(id))));

describe('the summary of an invocation that an error from withFields failed', () => {
  it('names the bad message of a batch', async () => {
    const handle = (n) =>
      withFields({ batch: n }, async () => each([0, 1, 2], (id) => jitter(id).then(() => id === n && raise())));

    expect(await summaries(handle)).toEqual([0, 1, 2].map((n) => ({ batch: n, id: n })));
  });

  it.each(['ES2015', 'ES2023'])(
    'names it in an app compiled for %s, whatever kind of function the callback is',
    async (target) => {
      const source = `async (n) => {
      const handle = async (id) => { await jitter(id); if (id === n) raise(); };
      await withFields({ batch: n }, async () => { await Promise.all([0, 1, 2].map((id) => withFields({ id }, () => handle(id)))); });
    }`;
      const { outputText } = ts.transpileModule(`const handler = ${source}`, { compilerOptions: { target } });
      const handle = new Function('withFields', 'jitter', 'raise', `${outputText}; return handler`)(
        withFields,
        jitter,
        raise,
      );

      expect(await summaries(handle)).toEqual([0, 1, 2].map((n) => ({ batch: n, id: n })));
    },
  );

  it('leaves the callback’s promise the same object', async () => {
    const promise = Object.assign(Promise.resolve(1), { cancel() {} });
    const handle = async (id) =>
      (await withFields({ id }, () => promise)) &&
      withFields({}, () => promise) === promise &&
      withFields({ id }, raise);

    expect(await summaries(handle)).toEqual([{ id: 0 }, { id: 1 }, { id: 2 }]);
  });

  it('has the fields of a callback that throws at once', async () => {
    expect(await summaries((id) => withFields({ id }, raise))).toEqual([{ id: 0 }, { id: 1 }, { id: 2 }]);
  });

  it('names no message if one error failed several', async () => {
    const lost = new Error('connection lost');
    const handle = (batch) => withFields({ batch }, async () => each([0, 1, 2], () => raise(lost)));

    expect(await summaries(handle)).toEqual([{ batch: 0 }, { batch: 1 }, { batch: 2 }]);
  });

  it('takes no fields from another invocation that had the same error', async () => {
    const lost = new Error('connection lost');
    const handle = (n) => (n === 1 ? jitter(n).then(() => raise(lost)) : each([n], () => raise(lost)));

    expect(await summaries(handle)).toEqual([{ id: 0 }, {}, { id: 2 }]);
  });

  it('takes no fields from an error that was caught', async () => {
    expect(await summaries((n) => each([n], () => raise()).catch(() => raise()))).toEqual([{}, {}, {}]);
  });
});

it('withFields neither hides nor causes an unhandled rejection', async () => {
  const { stdout } = await runScript(`
    import { runWithContext, setupLogging, withFields } from 'azure-functions-logging';
    setupLogging({ summary: true, sinks: [{ write() {} }] });
    process.on('unhandledRejection', ({ message }) => console.log(message));
    runWithContext({ invocationId: 'i' }, () => {
      withFields({ a: 1 }, async () => { throw new Error('ignored'); });
      withFields({ a: 1 }, async () => { throw new Error('caught'); }).catch(() => {});
      const shared = Promise.reject(new Error('caught elsewhere'));
      shared.catch(() => {});
      withFields({ a: 1 }, () => shared);
    });
  `);

  expect(stdout.trim()).toBe('ignored');
});
