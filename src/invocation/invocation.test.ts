import { app, InvocationContext } from '@azure/functions';
import { describe, expect, it } from 'vitest';
import { collect, startApp } from '../../test/support/app.ts';
import {
  addFields,
  currentFields,
  currentInvocation,
  getLogger,
  runWithContext,
  withContext,
  withFields,
} from '../index.ts';

const log = getLogger('orders');
const contextOf = (invocationId) => new InvocationContext({ invocationId });

describe('currentInvocation', () => {
  it('says when the invocation has ended', async () => {
    const host = startApp();
    let invocation;
    app.http('f', {
      handler() {
        invocation = currentInvocation();
        return { jsonBody: invocation.ended };
      },
    });

    await host.invoke('f');

    expect(invocation.ended).toBe(true);
  });
});

describe('what is not a context', () => {
  it.each([[null], [undefined], ['id'], [{}], [{ invocationId: 7 }]])('starts no invocation: %j', (value) => {
    collect();

    expect(runWithContext(value, currentInvocation)).toBeUndefined();
    expect(withContext(() => currentInvocation())(value)).toBeUndefined();
  });
});

describe('a generator that withFields returns', () => {
  it('keeps the fields in a for…of loop', () => {
    const { records } = collect();
    const steps = withFields({ item: 1 }, function* () {
      yield log.info('step');
    });

    expect([...steps]).toHaveLength(1);
    expect(records).toMatchObject([{ extra: { item: 1 } }]);
  });

  it('keeps the fields in a for await loop, up to the clean-up after a break', async () => {
    const { records } = collect();
    const steps = withFields({ item: 1 }, async function* () {
      try {
        yield log.info('step');
      } finally {
        log.info('clean-up');
      }
    });

    for await (const _ of steps) break;

    expect(records.map(({ extra }) => extra)).toEqual([{ item: 1 }, { item: 1 }]);
  });

  it('still looks like a generator to code that checks', () => {
    collect();
    function* count() {
      yield 1;
    }

    const steps = withFields({}, count);

    expect(Object.prototype.toString.call(steps)).toBe('[object Generator]');
    expect(steps.then).toBeUndefined();
  });

  it('keeps its invocation open until its last step when a wrapped handler returns it', () => {
    const { records } = collect({ summary: true });
    const handler = withContext(() =>
      withFields({ item: 1 }, function* () {
        yield log.info('step');
      }),
    );

    expect([...handler(contextOf('id'))]).toHaveLength(1);
    expect(records).toMatchObject([{ message: 'step', seq: 1 }, { message: 'invocation completed' }]);
  });
});

describe('the fields of a scope', () => {
  it('pass into an invocation that starts inside it, but not from one invocation into another', () => {
    collect();
    const inner = () => runWithContext(contextOf('inner'), currentFields);

    expect(withFields({ job: 1 }, inner)).toEqual({ job: 1 });
    expect(runWithContext(contextOf('outer'), () => withFields({ job: 1 }, inner))).toEqual({});
  });

  it('include what is added to a nested scope after it has logged', () => {
    const { records } = collect();

    withFields({ a: 1 }, () =>
      withFields({ b: 2 }, () => {
        log.info('before');
        addFields({ c: 3 });
        log.info('after');
      }),
    );

    expect(records.map(({ extra }) => extra)).toEqual([
      { a: 1, b: 2 },
      { a: 1, b: 2, c: 3 },
    ]);
  });
});
