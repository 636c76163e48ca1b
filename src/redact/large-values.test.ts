import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { runScript } from '../../test/support/process.ts';
import { getLogger } from '../index.ts';
import { S, SECRET_TEXTS } from './fixtures/texts.ts';

const log = getLogger();

describe('a planted secret', () => {
  const planted = fc.constantFrom(
    ...SECRET_TEXTS.filter((text) => text.includes(S)).map((text) => text.replace(/[«»]/g, '')),
  );
  const leaks = (line) => line.includes(S.slice(0, 4)) || line.includes(S.slice(-6));

  it('never survives at any depth', () => {
    const { lines } = collect();
    const wrappers = fc.constantFrom(
      (inner) => [1, inner],
      (inner) => ({ inner }),
      (inner) => new Map([['k', inner]]),
      (inner) => new Set([inner]),
      (inner) => ({ toJSON: () => inner }),
      (inner) => new Error('outer', { cause: inner }),
      (inner) => new AggregateError([inner]),
    );
    const leaf = fc.oneof(
      planted,
      planted.map((text) => new Error(text)),
      fc.constantFrom({ password: S }, JSON.stringify({ token: S }), inspect({ secret: S })),
    );
    fc.assert(
      fc.property(leaf, fc.array(wrappers, { maxLength: 30 }), (secret, wraps) => {
        const value = wraps.reduce((inner, wrap) => wrap(inner), secret);
        log.bind({ bound: value }).exception(value, value, { value });
        expect(leaks(lines.pop())).toBe(false);
      }),
      { seed: 7, numRuns: 400 },
    );
  });

  it('never survives at any cut point', () => {
    const { lines } = collect();
    fc.assert(
      fc.property(planted, fc.constantFrom(256, 6144, 16_384), fc.nat(90), (secret, limit, overhang) => {
        const text = `${'x'.repeat(limit - overhang)} ${secret}\n${'y'.repeat(5000)}`;
        log.exception(text, new Error(text), { [text]: text, again: text });
        expect(leaks(lines.pop())).toBe(false);
      }),
      { seed: 11, numRuns: 600 },
    );
  });
});

describe('a cut', () => {
  it.each([256, 6144, 16_384, 40_000])('near %i characters never splits a surrogate pair', (length) => {
    const { lines } = collect();
    for (const start of ['', 'x', `token=${S} `, `token=${S} x`]) {
      const text = start + '😀'.repeat(length / 2 + 10);
      log.info(text, { [text]: 1 });
      log.exception(text, new Error(text), { [text]: text, b: [text, text] });
    }

    expect(lines.filter((line) => !line.includes(' more]'))).toEqual([]);
    // JSON.stringify writes half a pair as an escape.
    expect(lines.filter((line) => /\\ud[89a-f]/.test(line) || !line.isWellFormed())).toEqual([]);
  });
});

describe('the caches', () => {
  it('do not keep alive a large string that a key or a secret was sliced from', async () => {
    const { stdout } = await runScript(`
      import { setFlagsFromString } from 'node:v8';
      import { runInNewContext } from 'node:vm';
      import { addSecret, getLogger, setupLogging } from 'azure-functions-logging';
      setFlagsFromString('--expose-gc');
      setupLogging({ sinks: [] });
      for (let n = 0; n < 100; n++) {
        const page = ('a_rather_long_name_' + n + '_token=value').padEnd(2e6, ' x').toLowerCase();
        const name = page.slice(0, 24);
        getLogger().info(page.slice(0, 60), { map: new Map([[name, 1]]), pairs: [[page.slice(1, 25), 1]] });
        if (n % 10 === 0 && n < 50) addSecret(page.slice(2, 24));
      }
      runInNewContext('gc')();
      console.log(process.memoryUsage().heapUsed / 2 ** 20);`);

    expect(Number.parseFloat(stdout)).toBeLessThan(40);
  });
});
