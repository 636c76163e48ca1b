import { describe, expect, it } from 'vitest';
import { type Files, withLevels } from '../../../host-config/fixtures/app-folder.ts';
import { diagnose } from '../fixtures/run-doctor.ts';

const SDK = "import { app } from '@azure/functions';\n";
const ORDER = `${SDK}app.http('order', {});`;
const namesIn = async (files: Files) => Object.keys((await diagnose({ 'host.json': {}, ...files })).functions);

describe('without --function, doctor', () => {
  it.each([
    ['each kind of quote', `${SDK}app.get("a", h); app.timer(\n  \`b\`,\n  {});`, ['a', 'b']],
    ['a type argument', `${SDK}app.storageQueue<Job<string>>('a', {});`, ['a']],
    ['compiled CommonJS', 'const functions_1 = require("@azure/functions"); functions_1.app.http("a", {});', ['a']],
    ['a renamed import', "import { app as azure } from '@azure/functions'; azure.http('a', {});", ['a']],
    ['a renamed require', "const { app: azure } = require('@azure/functions'); azure.http('a', {});", ['a']],
    ['durable functions', "df.app.orchestration('a', o); df.app.client.http('b', {});", ['a', 'b']],
    [
      'no comments',
      `${SDK}const u = 'http://*'; app.http('a', {}); // app.http('b', {})\n/* app.http('c', {}) */`,
      ['a'],
    ],
    ['no Express routes', "app.get('/users', h); app.get('env'); app.post(path, h); app.http('a', {});", ['a']],
    ['a call after a regex that holds /*', `${SDK}const r = /^\\/api[/*]/; app.http('a', {}); /* c */`, ['a']],
    ['no call inside a string', `${ORDER} const help = "app.http('a', {})";`, ['order']],
    ['a constant', `${SDK}const A = 'a' as const; app.http(A, {});`, ['a']],
    ['joined constants', `${SDK}const A = 'a'; app.http(A + '-x', {}); app.http(\`\${A}-y\`, {});`, ['a-x', 'a-y']],
    ['a member', `${SDK}const N = Object.freeze({ jobs: { a: 'x' } }); app.http(N.jobs['a'], {});`, ['x']],
    ['a member of an enum', `${SDK}enum N { A = 'a', B = 'b' } app.http(N.B, {});`, ['b']],
    ['the nearest constant', `${SDK}const n = 'a'; { const n = 'b'; app.http(n, {}); } app.http(n, {});`, ['a', 'b']],
    ['that a parameter hides a constant', `${SDK}const n = 'a'; all.map((n) => app.http(n, {}));`, ['*']],
    ['that a taken parameter does too', `${SDK}const n = 'a'; all.map(({ n }) => app.http(n, {}));`, ['*']],
    ['that the variable of a loop does too', `${SDK}const n = 'a'; for (const n of all) app.http(n, {});`, ['*']],
    ['that a variable may change', `${SDK}let n = 'a'; n = other; app.http(n, {});`, ['*']],
    ['that a spread may replace a member', `${SDK}const N = { a: 'a', ...more }; app.http(N.a, {});`, ['*']],
    ['no end in constants that form a circle', `${SDK}const a = b + b, b = a + a; app.http(a, {});`, ['*']],
    ['that a file with a syntax error may hold any', `${ORDER} app.http('a', {`, ['*']],
    ['that a computed name may be any', `${ORDER} app.http(name, {});`, ['order', '*']],
    ['that a computed method may register any', `${ORDER} app[kind]('a', {});`, ['order', '*']],
    ['that a method taken from app may register any', `${ORDER} const { timer } = app;`, ['order', '*']],
    ['that app under another name may register any', `${ORDER} const api = azure.app;`, ['order', '*']],
    ['app under its own name', `${ORDER} const app = azure.app; const hook = app.hook;`, ['order']],
    ['that a joined name may be any', `${ORDER} app.http('a' + b, {});`, ['order', '*']],
  ])('finds %s', async (_name, source, names) => {
    expect(await namesIn({ 'src/functions/all.ts': source })).toEqual(names);
  });

  it.each([
    ["import { PACK as N } from './names.js';", 'N', "export const PACK = 'pack';"],
    ["import { PACK } from './barrel';", 'PACK', "const P = 'pack'; export { P as PACK };"],
    ["import { renamed } from './barrel';", 'renamed', "export const PACK: string = 'pack';"],
    ["import * as names from './names';", 'names.Job.Pack', "export const enum Job { Pack = 'pack' }"],
    ["import names from './names';", 'names.pack', "export default { pack: 'pack' } satisfies Names;"],
    ["import names from './names';", 'names.pack', "module.exports = { pack: 'pack' };"],
    ["const { PACK } = require('./names');", 'PACK', "const PACK = 'pack'; module.exports = { PACK };"],
    ["const names_1 = require('./names');", 'names_1.PACK', "exports.PACK = void 0; exports.PACK = 'pack';"],
  ])('finds a constant of another file: %s %s', async (imports, name, names) => {
    const barrel = "export * from '../names'; export { PACK as renamed } from '../names';";
    const files = { 'names.ts': names, 'barrel/index.ts': barrel, 'a.ts': `${imports} df.app.activity(${name}, {});` };

    expect(await namesIn(files)).toEqual(['pack']);
  });

  it('finds function.json folders', async () => {
    expect(await namesIn({ 'Order/function.json': {}, 'test/function.json': {}, 'a/b/function.json': {} })).toEqual([
      'Order',
      'test',
    ]);
  });

  it('skips dependencies, tests, other apps and stale build output', async () => {
    const other = `${SDK}app.http('other', {});`;
    const skipped = ['node_modules/a/index.js', 'src/a.test.ts', 'test/a.ts', 'sample/a.js', 'dist/old.js'];
    const files = { ...Object.fromEntries(skipped.map((path) => [path, other])), 'sample/host.json': {} };

    expect(await namesIn({ ...files, 'src/functions/order.ts': ORDER })).toEqual(['order']);
  });

  it('takes a folder named build under src for sources', async () => {
    expect(await namesIn({ 'src/a.js': ORDER, 'src/build/b.js': `${SDK}app.http('b', {});` })).toEqual(['b', 'order']);
  });

  it('searches the build output when there are no sources', async () => {
    expect(await namesIn({ 'dist/src/order.js': ORDER })).toEqual(['order']);
  });

  it('allows for more functions when a file is too large to search', async () => {
    expect(await namesIn({ 'a.js': ORDER, 'bundle.js': ' '.repeat(2 ** 21 + 1) })).toEqual(['order', '*']);
  });

  it('takes names from rules, and lets any other function decide too', async () => {
    const report = await diagnose({ 'host.json': withLevels({ default: 'Error', 'Function.order.User': 'Debug' }) });

    expect([report.exit, report.functions]).toEqual([1, { order: 'Debug', '*': 'Error' }]);
  });

  it('only warns about other functions when every function is known and open', async () => {
    const hostJson = withLevels({ default: 'Error', 'Function.ORDER': 'Debug' });
    const report = await diagnose({ 'host.json': hostJson, 'a.js': ORDER });

    expect([report.exit, report.functions]).toEqual([0, { order: 'Debug' }]);
    expect(report.found).toHaveProperty('hidden-new-functions');
  });

  it('points out a rule for a function that does not exist', async () => {
    const { found } = await diagnose({ 'host.json': withLevels({ 'Function.oder': 'Debug' }), 'a.js': ORDER });

    expect(found['unknown-function']?.message).toMatch('oder');
  });
});
