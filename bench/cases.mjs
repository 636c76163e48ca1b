// The inputs of the record benchmark. Each case cycles through many of them, so that nothing can be cached by value.
export const VARIANTS = 256;

const WORDS =
  'the order was picked packed and sent to our North depot, where Anna checked 12 boxes against its manifest.'.split(
    ' ',
  );
// Through JSON, so that every string is flat, as it is when it comes from a request or a database.
const many = (make) => JSON.parse(JSON.stringify(Array.from({ length: VARIANTS }, (_, n) => make(n))));
const prose = (n, length) =>
  Array.from({ length }, (_, index) => WORDS[(index * 7 + n + (index >> 3)) % WORDS.length])
    .join(' ')
    .slice(0, length);

export const messages = many((n) => `order ${1000 + n} accepted for processing`);

export const flat = many((n) => ({
  order_id: `o-${90_000 + n}`,
  customer: `customer ${n}`,
  total: 19.99 + n,
  items: n % 9,
  express: n % 2 === 0,
}));

export const bindings = many((n) => ({ order_id: `o-${90_000 + n}`, attempt: n % 4 }));

export const secrets = many((n) => ({
  user: `user ${n}`,
  attempt: n % 4,
  password: `hunter${n}`,
  apiKey: `hunter-key-${n}`,
  token: `hunter.${n}`,
}));

export const nested = many((n) => ({
  order: {
    id: `o-${n}`,
    total: 19.99 + n,
    currency: 'EUR',
    paid: true,
    placed: `2026-01-15T10:30:${10 + (n % 50)}.000Z`,
  },
  customer: {
    id: n,
    name: `Customer ${n}`,
    tier: 'gold',
    address: { street: `${n} Main Street`, city: 'Lisbon', zip: `1${n}` },
  },
  lines: [0, 1, 2].map((line) => ({ sku: `A-${n}-${line}`, quantity: line + 1, price: 4.5 * line })),
}));

export const long = many((n) => ({ text: prose(n, 4096) }));

/** Errors with ten frames each, thrown from that many different places. */
function errorsFrom(places) {
  const deep = (depth, make) => (depth === 0 ? make() : deep(depth - 1, make));
  return messages.map((_, n) => {
    const name = `charge${n % places}`;
    const make = { [name]: () => new Error(`charge ${n} failed`, { cause: new TypeError(`socket ${n} closed`) }) };
    return deep(10, make[name]);
  });
}

export const errors = errorsFrom(16);
// More stacks than we remember, so that each is searched and escaped afresh.
export const newErrors = errorsFrom(VARIANTS);

/** `expect` lists what the line for input 0 must hold, and `hide` what it must not. */
export const CASES = [
  { name: 'message', title: 'message only', target: 0.7, expect: [messages[0]] },
  { name: 'flat', title: '5 flat fields', target: 0.75, expect: ['o-90000', 'customer 0', '19.99', '"express":true'] },
  { name: 'bind', title: '`bind` and one record', target: 0.7, expect: ['o-90000', messages[0]] },
  { name: 'secrets', title: '5 fields, 3 of them secret', target: 0.6, expect: ['user 0'], hide: 'hunter' },
  { name: 'nested', title: 'nested, 20 leaves', target: 1.2, expect: ['Lisbon', 'A-0-2'] },
  {
    name: 'error',
    title: 'Error with a cause, 16 throw sites',
    target: 1.1,
    expect: ['charge 0 failed', 'socket 0 closed', 'cases.mjs'],
  },
  { name: 'newError', title: 'the same, no stack seen before', expect: ['charge 0 failed', 'socket 0 closed'] },
  { name: 'long', title: 'one 4 kB string', target: 1.6, expect: [long[0].text] },
  { name: 'disabled', title: 'disabled level', target: 1 },
];
