import { connectThreads } from '../threads/connect.ts';

export { type AzureLoggerLike, bridgeAzureLogger } from './azure-logger.ts';
export { type NestLogger, nestLogger } from './nest.ts';
export { type PinoDestination, pinoDestination } from './pino.ts';
export { type WinstonTransportOptions, winstonTransport } from './winston.ts';

connectThreads();
