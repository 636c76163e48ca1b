// Memory under abuse, and the time that a crash takes with many invocations running. Each runs in a process of its own.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { FLOOD } from './flood.mjs';
import { heapMb, printTable, verdict } from './measure.mjs';
import { invoke } from './worker.mjs';

const { getLogger, setupLogging } = await import('azure-functions-logging');
const log = getLogger('bench');
const hang = () => new Promise(() => {});
/** Results go to a descriptor of their own, since a crash's records take stdout and stderr. */
const tell = (...row) => writeSync(3, `${JSON.stringify(row)}\n`);

const CASES = {
  async flood() {
    let [arrived, dropped] = [0, 0];
    const write = ({ line }) => {
      if (line.includes('"row imported"')) arrived++;
      else dropped += JSON.parse(line).extra.dropped;
    };
    setupLogging({ sinks: [{ write }] });
    const delay = monitorEventLoopDelay();
    delay.enable();
    await invoke(0, () => once(new Worker(new URL('flood.mjs', import.meta.url)), 'exit'));
    await sleep(20);
    assert.equal(arrived + dropped, FLOOD);
    const peak = Math.round(process.resourceUsage().maxRSS / 1024);
    tell('A thread logs 1,500,000 records: peak memory', `${peak} MB`, 'under 350 MB', peak < 350);
    tell('The same: longest stall of the main thread', `${Math.round(delay.max / 1e6)} ms`, 'none', true);
    tell('The same: records written, and dropped and counted', `${arrived}, ${dropped}`, 'none', true);
  },
  async slices() {
    setupLogging({ debugOnError: true });
    await invoke(0, async () => {
      const before = await heapMb();
      for (let n = 0; n < 300; n++) log.debug('page', { preview: `${n} ${'word '.repeat(400_000)}`.slice(0, 60) });
      const held = (await heapMb()) - before;
      tell('Heap held by 300 debug records cut from pages of 2 MB', `${held.toFixed(1)} MB`, 'under 10 MB', held < 10);
    });
  },
  async crash() {
    setupLogging({ debugOnError: true });
    const before = await heapMb();
    for (let n = 0; n < 3000; n++) {
      void invoke(n, () => {
        for (let step = 0; step < 100; step++) log.debug('step done', { step, order_id: `o-${n}` });
        return hang();
      });
    }
    const held = (await heapMb()) - before;
    tell('Heap held by 3,000 running invocations with 100 debug records each', `${Math.round(held)} MB`, 'none', true);
    const start = performance.now();
    process.on('exit', () => {
      const spent = Math.round(performance.now() - start);
      tell('Time to write the post-mortem of those 3,000', `${spent} ms`, 'under 1,000 ms', spent < 1000);
    });
    throw new Error('planned crash');
  },
};

if (process.argv[2]) {
  await CASES[process.argv[2]]();
} else {
  const rows = Object.keys(CASES).flatMap((name) => {
    const args = ['--expose-gc', fileURLToPath(import.meta.url), name];
    const { output, stderr, status } = spawnSync(process.execPath, args, {
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      encoding: 'utf8',
      maxBuffer: 2 ** 26,
    });
    assert(name === 'crash' ? stderr.includes('"worker crashed"') : status === 0, stderr.slice(-2000));
    return output[3]
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  });
  printTable(
    ['Measure', 'Result', 'Target'],
    rows.map(([title, result, target, isMet]) => [title, verdict(result, isMet), target]),
  );
}
