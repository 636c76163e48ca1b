import { connectThreads } from '../threads/connect.ts';

export { type CapturedLogs, captureLogs } from './capture-logs.ts';
export type { HostLog } from './host-logs.ts';
export type { InvocationResult, TestHost, TestHostOptions } from './host-types.ts';
export type { InvokeOptions } from './request.ts';
export { resetLogging } from './reset-logging.ts';
export { createTestHost } from './test-host.ts';

connectThreads();
