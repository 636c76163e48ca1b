import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import * as esm from 'azure-functions-logging';
import { createTestHost } from 'azure-functions-logging/testing';

const require = createRequire(import.meta.url);

test('import and require give one copy', async () => {
  const host = createTestHost();
  const cjs = require('azure-functions-logging');
  assert.equal(cjs.getLogger, esm.getLogger);
  esm.setupLogging({ fields: { from: 'esm' } });
  cjs.setupLogging({ fields: { from: 'esm' } });
  cjs.getLogger('a').addFilter(new esm.RedactionFilter({ patterns: ['badge'] }));
  require('@azure/functions').app.http('f', {
    handler() {
      cjs.addFields({ badge: 1 });
      esm.getLogger('a.esm').info('one');
      cjs.getLogger('a.cjs').info('two');
    },
  });

  await host.invoke('f', { invocationId: 'i' });

  const extra = { from: 'esm', badge: '[REDACTED]' };
  assert.deepEqual(
    [...host.records, ...host.dropped].map((record) => [record.invocation_id, record.seq, record.extra]),
    [1, 2].map((seq) => ['i', seq, extra]),
  );
});

test('every entry loads both ways', async () => {
  for (const name of ['', '/testing', '/threads', '/bridges', '/otel', '/app-insights'].map(
    (path) => `azure-functions-logging${path}`,
  )) {
    assert.deepEqual(Object.keys(require(name)).sort(), Object.keys(await import(name)));
  }
});
