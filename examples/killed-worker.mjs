// `killed-worker.mjs APP [hang]` is one life of a worker that runs the built example app. With `hang`, it is given a
// request that it never finishes. Without, it only starts, and tells of a worker that died before it.
import { host } from '../test/programs/worker.mjs';

const [app, hang] = process.argv.slice(2);
await import(app);
await host.start();
if (hang) await host.invoke('pack', { query: { perBox: '0' } });
