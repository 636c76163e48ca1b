import type { LogRecord } from '../record/record.ts';

/**
 * The tags that every row of this app has, as the members of a JSON object. They are the ones that the host puts on its
 * own rows (azure-webjobs-sdk, WebJobsRoleEnvironmentTelmetryInitializer.cs and IRoleInstanceProvider.cs). A slot swap
 * changes them, so they are read again for each batch.
 */
export function appTags(env: NodeJS.ProcessEnv): string {
  const { WEBSITE_SITE_NAME: site, WEBSITE_SLOT_NAME: slot } = env;
  const siteAndSlot = site && slot && slot.toLowerCase() !== 'production' ? `${site}-${slot}` : site;
  const role = env.WEBSITE_CLOUD_ROLENAME || siteAndSlot?.toLowerCase();
  const instance = env.WEBSITE_INSTANCE_ID || env.COMPUTERNAME || env.CONTAINER_NAME;
  return JSON.stringify({
    'ai.cloud.role': role?.slice(0, 256) || undefined,
    'ai.cloud.roleInstance': instance?.slice(0, 256) || undefined,
    // Without it the service would take the app's own address for a client's.
    'ai.location.ip': '0.0.0.0',
    'ai.internal.sdkVersion': 'azure-functions-logging',
  }).slice(1, -1);
}

/**
 * The tags that put a row under the host's request row, as members that follow `appTags`. The parent id of the
 * invocation's `traceparent` is that row's `id` (azure-functions-host, WorkerFunctionInvoker.cs).
 */
export function operationTags({ function_name: name, trace_id: trace, span_id: span }: LogRecord): string {
  let tags = name ? `,"ai.operation.name":${JSON.stringify(name)}` : '';
  if (trace) tags += `,"ai.operation.id":${JSON.stringify(trace)}`;
  if (trace && span) tags += `,"ai.operation.parentId":${JSON.stringify(span)}`;
  return tags;
}
