import { HttpRequest, InvocationContext } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { currentInvocation, currentRequest, getLogger, runWithContext, withContext } from '../index.ts';

const log = getLogger('orders');
const newContext = (init = {}) => new InvocationContext({ invocationId: 'id', functionName: 'f', ...init });
const newRequest = () => new HttpRequest({ method: 'GET', url: 'http://localhost/api/f' });

describe('a wrapped handler in a unit test', () => {
  it.each([
    ['returns', () => ({ status: 404 })],
    ['resolves to', async () => ({ status: 404 })],
  ])('has the status that it %s in its summary', async (_, handler) => {
    const { records } = collect({ summary: true });

    await withContext(handler)(newRequest(), newContext());

    expect(records).toMatchObject([{ message: 'invocation completed', extra: { method: 'GET', status: 404 } }]);
  });

  const error = new RangeError('bad');
  const fail = () => {
    throw error;
  };

  it.each([
    ['throws', fail],
    ['rejects with', async () => fail()],
  ])('has the error that it %s in its summary, and passes it on', async (_, handler) => {
    const { records } = collect({ summary: true });

    await expect(async () => withContext(handler)(newContext())).rejects.toBe(error);

    expect(records).toMatchObject([{ message: 'invocation failed', error: { type: 'RangeError' } }]);
  });

  it('stays one invocation when it calls another wrapped handler with its context', () => {
    const { records } = collect({ summary: true });
    const inner = withContext(() => log.info('inner'));
    const outer = withContext((context) => inner(context) ?? log.info('outer'));

    outer(newContext());

    expect(records).toMatchObject([
      { message: 'inner', seq: 1 },
      { message: 'outer', seq: 2 },
      { message: 'invocation completed', seq: 3 },
    ]);
  });

  it('gets one onInvocation and one summary for a context that is used twice', () => {
    const onInvocation = vi.fn();
    const { messages } = collect({ summary: true, onInvocation });
    const context = newContext();

    runWithContext(context, () => {});
    runWithContext(context, () => {});

    expect(onInvocation).toHaveBeenCalledOnce();
    expect(messages()).toEqual(['invocation completed']);
  });

  it('takes the real context, although a later argument has an invocationId too', () => {
    collect();

    const id = withContext(() => currentInvocation().invocationId)(newContext(), { invocationId: 'message' });

    expect(id).toBe('id');
  });

  it('finds the request after the context, as model v3 passes them', () => {
    collect();
    const request = newRequest();

    expect(withContext(currentRequest)({ invocationId: 'id' }, request)).toBe(request);
  });

  it.each([
    ['has only a URL', { url: 'http://localhost' }, {}],
    ['has only a method', { method: 'card' }, {}],
    ['came from a queue', { method: 'GET', url: 'http://localhost' }, { trigger: { type: 'queueTrigger', name: 'q' } }],
  ])('does not take a message for a request if it %s', (_, message, options) => {
    collect();

    expect(withContext(currentRequest)(message, newContext({ options }))).toBeUndefined();
  });

  it.each(['traceParent', 'traceparent'])('takes its trace from the context’s %s', (key) => {
    const { records } = collect();
    const traceContext = { [key]: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01` };

    runWithContext({ invocationId: 'id', traceContext }, () => log.info('m'));

    expect(records).toMatchObject([{ trace_id: 'a'.repeat(32), span_id: 'b'.repeat(16) }]);
  });

  it('has the level that LOG_LEVEL gives its function', () => {
    vi.stubEnv('LOG_LEVEL', 'function:f=debug');
    const { messages } = collect();

    runWithContext(newContext(), () => log.debug('shown'));

    expect(messages()).toEqual(['shown']);
  });
});
