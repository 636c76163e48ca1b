import { describe, expect, it } from 'vitest';
import { diagnose } from '../fixtures/run-doctor.ts';

const app = (dependencies, files = {}) => ({ 'host.json': {}, 'package.json': { dependencies }, ...files });
const installed = (name, version) => ({ [`node_modules/${name}/package.json`]: { version } });
const QUEUE = "import PQueue from 'p-queue';";

async function warnings(files) {
  const { exit, findings } = await diagnose(files);
  expect(exit).toBe(0);
  return findings.filter(({ code }) => code === 'context-lost').map(({ message }) => message);
}

describe('about a limiter that loses the invocation, doctor', () => {
  it.each([
    [app({ 'p-queue': '^6.6.2' }), /^p-queue \^6.6.2 .*Upgrade to p-queue 10 or later, or wrap .*bindInvocation/],
    [app({ 'p-limit': '*' }, installed('p-limit', '3.1.0')), /^p-limit 3.1.0 .*Upgrade to p-limit 5/],
    [app({ bottleneck: 'latest' }), /^bottleneck .*\. Wrap each task .*bindInvocation/],
    [app({ async: '3' }, { 'a.js': "const async = require('async'); async.queue(work, 2);" }), /^async 3 /],
    [app({ 'p-queue': '9' }, { 'a.js': `${QUEUE} q.add(bindInvocation(f));`, 'b.js': QUEUE }), /^p-queue 9 /],
  ])('names the package and the cure (%#)', async (files, message) => {
    expect(await warnings(files)).toEqual([expect.stringMatching(message)]);
  });

  it.each([
    ['versions that are mended', app({ 'p-queue': '^10.0.0', 'p-limit': '~5.0.0', throat: 'latest' })],
    ['a range whose installed version is mended', app({ 'p-limit': '3 || 6' }, installed('p-limit', '6.2.0'))],
    ['packages that keep the context', app({ 'async-mutex': '0.5.0', 'p-throttle': '4' })],
    ['tasks that are wrapped', app({ 'p-queue': '9' }, { 'a.js': `${QUEUE} q.add(bindInvocation(f));` })],
    ['async without a queue', app({ async: '3' }, { 'a.js': "require('async').mapLimit(all, 2, work);" })],
    ['a tool of the build', { 'host.json': {}, 'package.json': { devDependencies: { 'p-limit': '3' } } }],
    ['a dependency of a dependency', app({}, installed('p-limit', '3.1.0'))],
  ])('says nothing for %s', async (_name, files) => {
    expect(await warnings(files)).toEqual([]);
  });
});
