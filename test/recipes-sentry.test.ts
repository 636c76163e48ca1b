// A file of its own, because Sentry patches the process for good.
import { text } from 'node:stream/consumers';
import { app } from '@azure/functions';
import * as Sentry from '@sentry/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { jitter } from './support/app.ts';
import { atOnce, COUNT, load, serve } from './support/recipes.ts';

describe('the recipe', () => {
  it('for Sentry links each event with its invocation’s summary', async () => {
    const events = [];
    const sentry = await serve(async (request, response) => {
      const items = (await text(request)).split('\n').map((line) => JSON.parse(line));
      events.push(...items.filter((item) => item.exception));
      response.end('{}');
    });
    vi.stubEnv('SENTRY_DSN', `${sentry.replace('//', '//key@')}/1`);
    for (const name of ['NO_PROXY', 'no_proxy']) vi.stubEnv(name, '127.0.0.1');
    const host = await load('Sentry');
    onTestFinished(() => Sentry.close());
    app.storageQueue('renew', {
      queueName: 'renewals',
      connection: 'Storage',
      handler: async ({ n }) => {
        await jitter(n);
        if (n % 10 === 0) throw new Error(`renewal ${n} refused`);
      },
    });

    const results = await atOnce((n) => host.invoke('renew', { body: { n } }));

    await vi.waitFor(() => expect(events).toHaveLength(COUNT / 10), 10_000);
    expect(events.map(({ event_id, tags }) => [tags.invocation_id, event_id]).sort()).toEqual(
      results.flatMap(({ records }) => records.map((each) => [each.invocation_id, each.extra.sentry_event_id])).sort(),
    );
  });
});
