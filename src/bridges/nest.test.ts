import { app } from '@azure/functions';
import { Injectable, Logger, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { collect, jitter, overlap, startApp } from '../../test/support/app.ts';
import { withFields } from '../index.ts';
import { nestLogger } from './index.ts';

/** A real Nest app with one service. The decorators are called as functions, which needs no compiler option. */
async function startNest(options = { logger: nestLogger() }) {
  class Orders {
    logger = new Logger(Orders.name);
  }
  class AppModule {}
  Injectable()(Orders);
  Module({ providers: [Orders] })(AppModule);
  const nest = await NestFactory.createApplicationContext(AppModule, options);
  onTestFinished(() => nest.close());
  return { nest, logger: nest.get(Orders).logger };
}

describe('nestLogger', () => {
  it('masks each line and puts it on its own invocation, and Nest prints nothing', async () => {
    const host = startApp();
    const { logger } = await startNest();
    const stdout = vi.spyOn(process.stdout, 'write');
    app.http('f', {
      handler: ({ query }) =>
        withFields({ n: query.get('n') }, async () => {
          await jitter(query.get('n'));
          logger.log('token=abc', { password: 'p' });
        }),
    });

    const results = await overlap(host, 'f', 100);

    expect(results.map(({ records }) => records)).toMatchObject(
      results.map((_, n) => [
        { logger: 'nest.Orders', message: 'token=[REDACTED]', extra: { n: `${n}`, password: '[REDACTED]' } },
      ]),
    );
    expect(stdout).not.toHaveBeenCalled();
  });

  it('takes Nest’s start-up lines, buffered ones too', async () => {
    const { records } = collect();
    const { nest } = await startNest({ bufferLogs: true, autoFlushLogs: false });
    nest.useLogger(nestLogger());
    nest.flushLogs();
    expect(records.map(({ logger }) => logger)).toEqual(['nest.NestFactory', 'nest.InstanceLoader']);
  });

  it('maps the levels, and is quietened by context', async () => {
    const { records } = collect({ level: 'trace', levels: { nest: 'critical', 'nest.Orders': 'trace' } });
    const { logger } = await startNest();
    for (const method of ['verbose', 'debug', 'log', 'warn', 'error', 'fatal']) logger[method]('m');
    expect(records.map(({ level }) => level)).toEqual(['TRACE', 'DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL']);
  });

  const error = Object.assign(new TypeError('bad'), { constraint: 'pk' });
  const exception = expect.stringMatching(/^TypeError: bad\n {4}at /);
  const whole = { exception, error: { type: 'TypeError', properties: { constraint: 'pk' } } };

  it.each([
    ['a message alone', ['m'], { message: 'm', exception: null }, {}],
    ['a stack', ['m', error.stack], { message: 'm', exception, error: { type: 'TypeError' } }, {}],
    ['an error', [error], { message: 'bad', ...whole }, {}],
    ['an error and its stack', [error, error.stack], { message: 'bad', ...whole }, {}],
    ['a message, an error and fields', ['m', error, { id: 1 }], { message: 'm', ...whole }, { id: 1 }],
    ['an object with a message', [{ message: 'm', id: 1 }], { message: 'm' }, { id: 1 }],
    ['an object without one', [{ id: 1 }], { message: '' }, { id: 1 }],
    ['further values', ['m', 'o-1', 2], { message: 'm', exception: null }, { value: 'o-1', value_2: 2 }],
  ])('reads %s', async (_name, args, expected, extra) => {
    const { records } = collect();
    (await startNest()).logger.error(...args);
    expect(records.at(-1)).toMatchObject({ logger: 'nest.Orders', ...expected });
    expect(records.at(-1).extra).toEqual(extra);
  });

  it('takes neither a stack nor other text for a context', async () => {
    const { records } = collect();
    await startNest();
    Logger.error('m', error.stack);
    Logger.log('m', 'token=abc');
    expect(records.slice(-2)).toMatchObject([
      { logger: 'nest', exception },
      { logger: 'nest', extra: { value: 'token=[REDACTED]' } },
    ]);
  });
});
