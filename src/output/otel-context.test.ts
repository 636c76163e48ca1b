import { app } from '@azure/functions';
import { context, propagation, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { expect, it, onTestFinished } from 'vitest';
import { jitter, overlap, startApp } from '../../test/support/app.ts';
import { getLogger, withTrace } from '../index.ts';

it('shows a log hook each record under its own trace, as the Functions instrumentation needs', async () => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager());
  propagation.setGlobalPropagator(new W3CTraceContextPropagator());
  onTestFinished(() => context.disable() ?? propagation.disable());
  const host = startApp({ debugOnError: true });
  const exported = [];
  app.hook.log(({ message }) => exported.push([JSON.parse(message), trace.getActiveSpan()?.spanContext()]));
  app.hook.preInvocation((hook) => {
    const carrier = { traceparent: hook.invocationContext.traceContext.traceParent };
    hook.functionHandler = context.bind(propagation.extract(context.active(), carrier), hook.functionHandler);
  });
  app.http('f', {
    async handler({ query }) {
      getLogger().debug('held');
      await jitter(query.get('n'));
      getLogger().info('plain');
      withTrace(`00-${'b'.repeat(32)}-${'b'.repeat(16)}-01`, () => getLogger().info('of a message'));
      return { status: 500 };
    },
  });

  await overlap(host, 'f', 5);

  expect(exported).toHaveLength(20);
  for (const [record, span] of exported)
    expect(span).toMatchObject({ traceId: record.trace_id, spanId: record.span_id });
});
