import { connectThreads } from './connect.ts';

export { type Carried, carry, withCarried } from './carry.ts';

connectThreads();
