import { setTimeout as sleep } from 'node:timers/promises';
import { app } from '@azure/functions';

/** Logs nothing. The invocation's summary lists each attempt all the same. */
async function rateOf(currency: string): Promise<unknown> {
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(`${process.env.RATES_URL}/rates/${encodeURIComponent(currency)}`);
    if (response.status !== 429 || attempt === 3) return response.json();
    await sleep(attempt * 50);
  }
}

app.http('quote', {
  methods: ['GET'],
  authLevel: 'function',
  handler: async (request) => ({ jsonBody: await rateOf(request.query.get('currency') ?? 'eur') }),
});
