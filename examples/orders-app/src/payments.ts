// This module never sees `context`, and its records still carry the right invocation.
import { setTimeout as sleep } from 'node:timers/promises';
import { getLogger } from 'azure-functions-logging';

export interface Order {
  id: string;
  total: number;
}

const log = getLogger('payments');
const gateway = { url: 'https://pay.example.com/charge', apiKey: 'example-key' };
const CARD_LIMIT = 500;

export function isOrder(value: unknown): value is Order {
  if (typeof value !== 'object' || value === null || !('id' in value && 'total' in value)) return false;
  return typeof value.id === 'string' && typeof value.total === 'number';
}

export async function charge(order: Order): Promise<void> {
  // Below the level, so it is written only if this invocation fails.
  log.debug('calling the gateway', { apiKey: gateway.apiKey });
  await sleep(10 + (order.total % 30));
  if (order.total > CARD_LIMIT) {
    const cause = new Error(`402 from ${gateway.url}?api_key=${gateway.apiKey}`);
    throw new Error('card declined', { cause });
  }
  log.info('card charged');
}
