import type { Invocation } from '../context/invocation.ts';
import { activeInvocation } from '../context/scope.ts';
import { extendFields, type Fields } from '../record/fields.ts';
import { ROOT } from './config.ts';
import { settingsFor } from './settings.ts';
import { writer } from './write.ts';

/**
 * Adds fields to the rest of this invocation's records, from every logger. Does nothing outside a running invocation.
 *
 * @example
 * addFields({ tenant: request.params.tenant });
 */
export function addFields(fields: Fields): void {
  const invocation = activeInvocation();
  invocation?.catchUp?.();
  addFieldsTo(invocation, fields);
}

export function addFieldsTo(invocation: Invocation | undefined, fields: unknown): void {
  if (!invocation || invocation.info.ended) return;
  const { encoder } = settingsFor(ROOT);
  if (writer.uplink) writer.uplink.addFields(extendFields(undefined, fields, encoder).json, invocation);
  else invocation.added = extendFields(invocation.added, fields, encoder);
}
