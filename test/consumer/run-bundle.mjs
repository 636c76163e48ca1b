import assert from 'node:assert/strict';
import { createTestHost } from 'azure-functions-logging/testing';

const host = createTestHost();
await import(process.argv[2]);

const { records } = await host.invoke('order', { invocationId: 'i' });

// The app logs at DEBUG, which host.json hides: the warning shows that the part loaded on demand was bundled too.
assert.match(host.records[0].message, /Debug logs of/);
assert.deepEqual([records.at(-1).invocation_id, records.at(-1).extra], ['i', { token: '[REDACTED]' }]);
