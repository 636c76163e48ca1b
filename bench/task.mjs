import { getLogger } from 'azure-functions-logging';
import { withCarried } from 'azure-functions-logging/threads';

const log = getLogger('pool');

export default withCarried(({ n, lines }) => {
  for (let line = 0; line < lines; line++) log.info('task', { n, line });
});
