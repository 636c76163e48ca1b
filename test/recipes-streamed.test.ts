// A file of its own, because @azure/functions lets HTTP streaming be turned on only before the first app starts.
import { json } from 'node:stream/consumers';
import { describe, expect, it, vi } from 'vitest';
import { jitter } from './support/app.ts';
import { atOnce, load, serve } from './support/recipes.ts';

describe('the recipe', () => {
  it('for a streamed answer logs until the stream ends, and says why the model refused', async () => {
    const model = await serve(async (request, response) => {
      const prompt = (await json(request)).messages[0].content;
      if (prompt === '') return response.writeHead(429, { 'apim-request-id': 'r-1', 'retry-after': '3' }).end();
      response.write(prompt);
      await jitter(prompt.length);
      if (prompt === 'break off') setTimeout(() => response.destroy(), 50);
      else response.end('.');
    });
    vi.stubEnv('MODEL_URL', model);
    const host = await load('A streamed answer');

    const [refused, ...results] = await atOnce((n) => host.invoke('chat', { method: 'POST', body: 'x'.repeat(n) }));

    for (const [index, result] of results.entries()) {
      expect(result.http.body).toBe(`${'x'.repeat(index + 1)}.`);
      expect(result.records).toMatchObject([
        { message: 'model call', extra: { prompt_length: index + 1 } },
        { message: 'first chunk' },
        { message: 'answer ended', extra: { bytes: index + 2, complete: true } },
        { message: 'invocation completed' },
      ]);
    }
    expect(refused.records[0].error.properties).toMatchObject({ status: 429, request_id: 'r-1', retry_after: '3' });

    const broken = await host.invoke('chat', { body: 'break off' });
    expect(broken.records.slice(-2)).toMatchObject([
      { message: 'answer ended', extra: { complete: false } },
      { message: 'invocation failed' },
    ]);
  });
});
