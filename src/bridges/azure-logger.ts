import { currentScope } from '../invocation/scope.ts';
import { reject } from '../logger/checks.ts';
import { isObject, peek } from '../peek.ts';
import type { Level } from '../record/level.ts';
import { undoSteps } from '../shared.ts';
import { logPrinted } from './printed.ts';

/** `AzureLogger` from `@azure/logger`. */
export interface AzureLoggerLike {
  log: (...args: unknown[]) => void;
}

/** The SDK starts each message with its namespace, such as `azure:storage-blob:info`. */
const NAMESPACE = /^azure:(.{1,128}?):(verbose|info|warning|error)(?: |$)/;
const LEVELS: Record<string, Level> = { verbose: 'DEBUG', info: 'INFO', warning: 'WARNING', error: 'ERROR' };
/** What is left of an object that an SDK logged in place of a message. */
const LOST_OBJECT = '[object Object]';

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
    const text = match?.input
      .slice(match[0].length)
      .replaceAll(LOST_OBJECT, '(an object that the SDK did not pass on)');
    const shown = text === undefined ? args : text === '' ? rest : [text, ...rest];
    logPrinted({ name, level: LEVELS[match?.[2] ?? ''] ?? 'INFO', scope: currentScope() }, shown);
  };
  const extend = onExtend(azureLogger, (packageLogger) => {
    onExtend(packageLogger, keepingObjects);
    return packageLogger;
  });
  undoSteps.push(() => {
    Object.assign(azureLogger, { log: original }, extend && { extend });
  });
}

/**
 * Each SDK package makes its logger with `AzureLogger.extend`, and one for each level with that logger's `extend`.
 * This passes the loggers made from now on through `change`, and returns the method that it replaced.
 */
function onExtend(logger: object, change: (child: object) => object): unknown {
  const extend = peek(logger, 'extend');
  if (typeof extend !== 'function') return undefined;
  Object.assign(logger, { extend: (...args: unknown[]) => change(extend.apply(logger, args)) });
  return extend;
}

/** A level's logger turns its first argument into text before `log` sees it, so an object is moved to second place. */
function keepingObjects(levelLogger: object): object {
  return new Proxy(levelLogger, {
    // Only a function is ever called.
    apply: (target, self, args) => Reflect.apply(target as () => void, self, isObject(args[0]) ? ['', ...args] : args),
  });
}
