import { connectThreads } from '../threads/connect.ts';

export { type AzureLoggerLike, bridgeAzureLogger } from './azure-logger.ts';
export { type PinoDestination, pinoDestination } from './pino.ts';
export { winstonTransport } from './winston.ts';

connectThreads();
