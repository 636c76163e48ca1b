// The same declarations serve CommonJS, and agree with those that `import` gets.
import logging = require('azure-functions-logging');

import type { FunctionLogger } from 'azure-functions-logging' with { 'resolution-mode': 'import' };

export const log: FunctionLogger = logging.getLogger('orders');
// @ts-expect-error: no such level
log.setLevel('loud');
