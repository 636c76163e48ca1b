// Runs a bundle on the least of a worker. The test host would bring a second copy of the library, and that copy could
// do the work that the bundle is meant to do.
import assert from 'node:assert/strict';
import Module from 'node:module';

const hooks = { appStart: [], appTerminate: [] };
let model;
let registered;
const core = {
  log() {},
  registerHook: (name, hook) => void hooks[name]?.push(hook) ?? { dispose() {} },
  registerFunction: (metadata, handler) => {
    registered = { metadata, handler };
  },
  getProgrammingModel: () => model,
  setProgrammingModel: (given) => {
    model = given;
  },
};
Module.prototype.require = new Proxy(Module.prototype.require, {
  apply: (target, self, args) => (args[0] === '@azure/functions-core' ? core : Reflect.apply(target, self, args)),
});

const records = [];
await import(process.argv[2]);
for (const hook of hooks.appStart) await hook({ functionAppDirectory: process.cwd() });
const { metadata, handler } = registered;
const log = (_level, _category, line) => records.push(JSON.parse(line));
const invocation = model.getInvocationModel({ invocationId: 'i', metadata, request: {}, log });
const { context, inputs } = await invocation.getArguments();
await invocation.getResponse(context, await invocation.invokeFunction(context, inputs, handler));

// The app logs at DEBUG, which host.json hides: the warning shows that the parts loaded on demand were bundled too.
assert.match(records[0].message, /Debug logs of/);
assert.deepEqual(
  records.slice(1).map((record) => [record.invocation_id, record.message, record.extra]),
  [
    ['i', 'accepted', { token: '[REDACTED]' }],
    ['i', 'bridged', {}],
  ],
);
