import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { app } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { forever, messagesOf, overlap, startApp } from '../../test/support/app.ts';
import { parseLines, ROOT, runScript } from '../../test/support/process.ts';
import { addFields, getLogger } from '../index.ts';

const log = getLogger('app');

describe('the debug buffer', () => {
  it.each(['error', 'critical'])('is released by log.%s', async (method) => {
    const host = startApp({ debugOnError: true });
    app.http('f', { handler: () => log.debug('held') ?? log[method]('boom') });
    expect(messagesOf(await host.invoke('f'))).toEqual(['held', 'boom']);
  });

  it('holds copies, not the pages that its text was cut from', async () => {
    const host = startApp({ debugOnError: true });
    const heap = () => {
      // Buffers are freed in the background after one collection, and the next waits for that.
      globalThis.gc();
      globalThis.gc();
      return process.memoryUsage().heapUsed + process.memoryUsage().external;
    };
    let growth;
    app.http('f', {
      handler() {
        const before = heap();
        for (let n = 0; n < 50; n++) {
          const page = Buffer.alloc(2_000_000, `page ${n} `).toString();
          getLogger(page.slice(0, 20)).debug(page.slice(0, 60), { preview: page.slice(0, 60), [page.slice(0, 30)]: 1 });
        }
        growth = heap() - before;
        log.error('boom');
      },
    });

    expect((await host.invoke('f')).records).toHaveLength(51);
    expect(growth).toBeLessThan(20_000_000);
  });

  it('has one limit for all invocations, at the cost of the largest', async () => {
    const host = startApp({ debugOnError: true, summary: false });
    const { promise: gate, resolve } = withResolvers();
    let waiting = 0;
    const padding = 'x '.repeat(5000);
    app.http('f', {
      handler: async ({ query }) => {
        for (let line = 0; line < (query.get('n') === '0' ? 3 : 24); line++) log.debug('held', { padding });
        if (++waiting === 150) resolve();
        await gate;
        throw new Error('boom');
      },
    });

    const results = await overlap(host, 'f', 150);

    const held = results.flatMap(({ records }) => records.filter(({ buffered }) => buffered)).length;
    const dropped = results.reduce((sum, { records }) => sum + (records[0].extra.dropped ?? 0), 0);
    expect(held + dropped).toBe(149 * 24 + 3);
    expect(Math.round((held * padding.length) / 1e6 / 4)).toBe(4);
    expect(messagesOf(results[0])).toEqual(['held', 'held', 'held']);
  });

  it('gives its room back when an invocation ends', async () => {
    const host = startApp({ debugOnError: true, summary: false });
    const padding = 'x '.repeat(5000);
    app.http('f', {
      handler({ query }) {
        for (let line = 0; line < 20; line++) log.debug('held', { padding });
        if (query.has('fail')) throw new Error('boom');
      },
    });
    for (let n = 0; n < 100; n++) await host.invoke('f');

    expect((await host.invoke('f', { query: { fail: '' } })).records).toHaveLength(20);
  });
});

function withResolvers() {
  const result = {};
  result.promise = new Promise((resolve) => Object.assign(result, { resolve }));
  return result;
}

describe('the library’s own warnings', () => {
  it('go through the running invocation, and release nothing', async () => {
    const host = startApp(
      { debugOnError: true },
      { hostJson: { logging: { logLevel: { default: 'None', Function: 'Information' } } } },
    );
    log.addFilter(() => JSON.parse('{'));
    app.http('f', { handler: () => log.debug('held') });

    expect(messagesOf(await host.invoke('f'))).toEqual([expect.stringContaining('A filter threw')]);
  });

  it('name no invocation that merely runs at the time', async () => {
    const host = startApp();
    const handler = vi.fn(forever);
    app.http('f', { handler });
    void host.invoke('f');
    await vi.waitFor(() => expect(handler).toHaveBeenCalled());

    log.addFilter(() => JSON.parse('{'));
    log.info('outside');

    expect(host.records.map((record) => record.invocation_id)).toEqual([null, null]);
  });

  it('say when the console cannot be captured', async () => {
    const source = "import { setupLogging } from 'azure-functions-logging'; setupLogging({ capture: true });";
    const { stdout } = await runScript(source, { NODE_OPTIONS: '--frozen-intrinsics' });
    expect(parseLines(stdout)).toMatchObject([
      { level: 'WARNING', message: expect.stringContaining('cannot be captured') },
    ]);
  });
});

describe('a warning of Node’s own', () => {
  it('is captured as a WARNING', async () => {
    const { stdout } = await runScript(`
      import { setupLogging } from 'azure-functions-logging';
      setupLogging({ capture: true });
      process.emitWarning('old API', 'DeprecationWarning', 'DEP0');
      setImmediate(() => console.error('real'));`);
    expect(parseLines(stdout)).toMatchObject([
      { level: 'WARNING', message: expect.stringContaining('DeprecationWarning: old API') },
      { level: 'ERROR', message: 'real' },
    ]);
  });
});

describe('the host, as the sink of last resort', () => {
  it('gets nothing while any sink takes the record', async () => {
    const broken = { write: () => JSON.parse('{') };
    const host = startApp({ sinks: [{ write() {} }, broken] });
    app.http('f', { handler: () => log.info('taken') });
    expect(messagesOf(await host.invoke('f'))).not.toContain('taken');
  });

  it('gets a record on the console if a test’s context leads back to the logger', () => {
    const host = startApp();
    const context = { invocationId: 'i', log: log.info, info: log.info };
    createRequire(import.meta.url)('azure-functions-logging').runWithContext(context, () => log.info('once'));
    expect(host.records).toMatchObject([{ message: 'once', invocation_id: 'i' }]);
  });
});

describe('a second installed version', () => {
  it('shares the invocation and the set-up, and applies its own rules', async ({ onTestFinished }) => {
    const folder = join(ROOT, '.cache', `stricter-${process.pid}`);
    mkdirSync(folder, { recursive: true });
    onTestFinished(() => rmSync(folder, { recursive: true }));
    cpSync(join(ROOT, 'dist'), folder, { recursive: true });
    const core = join(folder, 'core.cjs');
    const stricter = "new Redactor({ ...rules, names: [...rules.names, 'badge'] }";
    writeFileSync(core, readFileSync(core, 'utf8').replace('new Redactor(rules', stricter));
    const host = startApp({ fields: { app: 'shop' } });
    const second = createRequire(import.meta.url)(join(folder, 'index.cjs'));
    app.http('f', {
      handler: () => addFields({ badge: 1 }) ?? log.info('first') ?? second.getLogger('app').info('second'),
    });

    const { records } = await host.invoke('f');

    expect(records.map(({ seq, extra }) => [seq, extra])).toEqual([
      [1, { app: 'shop', badge: 1 }],
      [2, { app: 'shop', badge: '[REDACTED]' }],
    ]);
  });
});
