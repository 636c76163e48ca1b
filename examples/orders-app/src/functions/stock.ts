import { setTimeout as sleep } from 'node:timers/promises';
import { app } from '@azure/functions';
import { getLogger } from 'azure-functions-logging';

const log = getLogger('stock');

/** Stands for a call with no time limit of its own. The depot `south` never answers. */
const askDepot = (depot: string) => (depot === 'south' ? new Promise<number>(() => {}) : sleep(10, 12));

app.http('stock', {
  methods: ['GET'],
  authLevel: 'function',
  handler: async (request) => {
    const depot = request.query.get('depot') ?? 'north';
    log.debug('cache miss');
    // If the invocation times out, its last records name the calls of `log.time` that are still open.
    const count = await log.time('ask the depot', () => askDepot(depot), { depot });
    return { jsonBody: { count } };
  },
});
