import { app } from '@azure/functions';
import { getLogger } from 'azure-functions-logging';

const log = getLogger('packing');

app.http('pack', {
  methods: ['GET'],
  authLevel: 'function',
  handler: (request) => {
    const perBox = Number(request.query.get('perBox') ?? 6);
    log.info('packing', { per_box: perBox });
    // With `perBox=0` this never ends, and the worker has to be killed. The next worker says what it was doing.
    let boxes = 0;
    while (boxes * perBox < 24) boxes++;
    return { jsonBody: { boxes } };
  },
});
