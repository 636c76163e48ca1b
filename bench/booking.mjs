// An app's function that knows nothing of the library: twelve `context.log` lines, and one invocation in twenty fails.
import { real, VARIANTS } from './cases.mjs';

export const LINES = 12;

/** The options for `setupLogging` that the bill is measured with. */
export const SETUPS = {
  'setupLogging()': {},
  capture: { capture: true },
  'capture, summary': { capture: true, summary: true },
  'capture, lean': { capture: true, format: 'lean' },
  'capture, keep': { capture: true, keep: true },
  'capture, keep, lean': { capture: true, keep: true, format: 'lean' },
};

let count = 0;
const step = () => Promise.resolve();

export async function book(request, context) {
  const n = count++;
  const { order_id: id, email, url, placed, total } = real[n % VARIANTS];
  context.log(`Http function processed request for url "${request.url}"`);
  context.log(`Validating booking ${id} for ${email}`);
  await step();
  context.log('Customer found', { id: 4000 + (n % 900), tier: n % 3 ? 'standard' : 'gold' });
  context.log(`Checking availability for ${1 + (n % 6)} nights from ${placed}`);
  context.log(`GET ${url}`);
  await step();
  context.log(`${n % 9} rooms are available`);
  context.log(`Cache miss for rate plan ${n % 40}`);
  context.log('Price calculated', { total, currency: 'EUR', discount: n % 4 === 0 });
  await step();
  context.log(`Reserving room ${100 + (n % 300)}`);
  context.log(`Saved booking ${id} in ${3 + (n % 40)} ms`);
  context.log(`Queued the confirmation for ${email}`);
  context.log(`Charging ${total.toFixed(2)} EUR`);
  await step();
  if (n % 20 === 19) throw new Error(`Payment for booking ${id} failed`, { cause: new Error('socket hang up') });
  return { status: 201, jsonBody: { id } };
}
