import { reject } from '../config/checks.ts';
import { currentScope } from '../invocation/scope.ts';
import { peek } from '../record/error.ts';
import type { Level } from '../record/level.ts';
import { state } from '../state.ts';
import { forward } from './forward.ts';
import { readPrintf } from './printf.ts';

/** `AzureLogger` from `@azure/logger`. */
export interface AzureLoggerLike {
  log: (...args: unknown[]) => void;
}

/** The SDK starts each message with its namespace, such as `azure:storage-blob:info`. */
const NAMESPACE = /^azure:(.{1,128}?):(verbose|info|warning|error)(?: |$)/;
const LEVELS: Record<string, Level> = { verbose: 'DEBUG', info: 'INFO', warning: 'WARNING', error: 'ERROR' };

/**
 * Brings the Azure SDKs' own logging onto the record's path, as `azure.<package>`. The SDKs log only at the level
 * given to their `setLogLevel`, or in the `AZURE_LOG_LEVEL` setting.
 *
 * @example
 * bridgeAzureLogger(AzureLogger);
 * setLogLevel('info');
 */
export function bridgeAzureLogger(azureLogger: AzureLoggerLike): void {
  if (typeof peek(azureLogger, 'log') !== 'function') {
    reject('bridgeAzureLogger: the argument', azureLogger, 'the AzureLogger export of @azure/logger');
  }
  const original = azureLogger.log;
  azureLogger.log = (...args) => {
    const [first, ...rest] = args;
    const match = typeof first === 'string' ? NAMESPACE.exec(first) : null;
    const name = match?.[1] ? `azure.${match[1].replace(/[: ]/g, '.')}` : 'azure';
    const shown = match ? [match.input.slice(match[0].length), ...rest] : args;
    forward(name, LEVELS[match?.[2] ?? ''] ?? 'INFO', currentScope(), () => readPrintf(name, shown));
  };
  state.undo.push(() => {
    azureLogger.log = original;
  });
}
