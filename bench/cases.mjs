// The inputs of the record benchmark. Each case cycles through many of them, so that nothing can be cached by value.
import { createHash } from 'node:crypto';

export const VARIANTS = 256;

const WORDS =
  'the order was picked packed and sent to our North depot, where Anna checked 12 boxes against its manifest.'.split(
    ' ',
  );
// Through JSON, so that every string is flat, as it is when it comes from a request or a database.
const many = (make) => JSON.parse(JSON.stringify(Array.from({ length: VARIANTS }, (_, n) => make(n))));
const digest = (seed, encoding = 'hex') => createHash('sha512').update(`${seed}`).digest(encoding);
const pick = (choices, n) => choices[n % choices.length];

const uuid = (seed) => digest(seed).replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-a$4-$5');
const time = (n) => new Date(Date.UTC(2026, 0, 15) + n * 7_654_321).toISOString();
const email = (n) => `${pick(['anna.berg', 'j.okafor', 'li_wei', 'marta+shop'], n)}${n}@example.com`;
const person = (n) =>
  pick(['Anna Berg', 'Jide Okafor', 'José Núñez', 'Marta Silva', 'Tom Baker', 'Ida Lund', 'Sam Hill', '李伟'], n);
const url = (n) =>
  pick(
    [
      `https://api.example.com/v2/orders/${n}?page=${n % 9}&sort=created&status=open`,
      `https://shop.example.com/search?q=red%20shoes&customer_id=${n}&pageSize=50`,
      `https://management.example.com/sites/shop-${n}/config?api-version=2024-04-01`,
    ],
    n,
  );
const sql = (n) =>
  pick(
    [
      `select id, total from orders where customer_id = $1 and status = 'open' order by placed desc limit ${n}`,
      `UPDATE dbo.Orders SET Status = @status, ShippedAt = @now WHERE OrderId = ${n}`,
    ],
    n,
  );
const userAgent = (n) =>
  pick(
    [
      `Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${n}.0.0.0 Safari/537.36`,
      `azsdk-js-storage-blob/12.${n}.0 core-rest-pipeline/1.22.0 Node/22.11.0 OS/(x64-Linux-5.15.0)`,
    ],
    n,
  );
/** Words, with an id, an address, a time or a URL about every 250 characters. */
const prose = (n, length) =>
  Array.from({ length: length / 4 }, (_, index) =>
    index % 40 === 39
      ? pick([uuid, email, time, url], Math.floor(index / 40))(n + index)
      : pick(WORDS, index * 7 + n + (index >> 3)),
  )
    .join(' ')
    .slice(0, length);

export const messages = many((n) =>
  pick(
    [
      `order ${1000 + n} accepted for processing`,
      `Processing message ${uuid(n)}`,
      `Payment for order ${1000 + n} was captured`,
      `GET /api/orders/${n}?expand=lines took ${n % 90} ms`,
      `Next run is at ${time(n)}`,
      `Shipped ${n % 9} boxes to ${person(n >> 3)}`,
      `Cache miss for product ${n}`,
      `Retrying the upload, attempt ${n % 4} of 5`,
    ],
    n,
  ),
);

export const flat = many((n) => ({
  order_id: `o-${90_000 + n}`,
  customer: `customer ${n}`,
  total: 19.99 + n,
  items: n % 9,
  express: n % 2 === 0,
}));

export const real = many((n) => ({
  order_id: uuid(`order ${n}`),
  email: email(n),
  url: url(n),
  placed: time(n),
  total: 19.99 + n,
}));

export const texts = many((n) => ({
  sql: sql(n),
  user_agent: userAgent(n),
  note: pick([`Größe ${n} ist nicht verfügbar`, `注文 ${n} を受け付けました`, `Заказ ${n} отправлен 🚚`], n),
  rows: n,
  cached: n % 2 === 0,
}));

export const bindings = many((n) => ({ order_id: uuid(`order ${n}`), attempt: n % 4 }));

export const secrets = many((n) => ({
  user: email(n),
  attempt: n % 4,
  password: `hunter${n}`,
  apiKey: `hunter-${digest(n).slice(0, 32)}`,
  token: `hunter.${digest(n, 'base64url')}`,
}));

export const nested = many((n) => ({
  order: {
    id: uuid(n),
    total: 19.99 + n,
    currency: 'EUR',
    paid: true,
    placed: time(n),
  },
  customer: {
    id: n,
    name: person(n),
    page: url(n),
    address: { street: `${n} Main Street`, city: 'Lisbon', zip: `1${n}` },
  },
  lines: [0, 1, 2].map((line) => ({ sku: `A-${n}-${line}`, quantity: line + 1, price: 4.5 * line })),
}));

const account = (n) => ({
  login: `user-${n}`,
  id: 21_000_000 + n,
  node_id: digest(n, 'base64').slice(0, 20),
  avatar_url: `https://avatars.example.com/u/${21_000_000 + n}?v=4`,
  html_url: `https://git.example.com/user-${n}`,
  type: 'User',
  site_admin: false,
});

/** About 2.7 kB, shaped like what a Git host posts after a push. */
export const webhooks = many((n) => ({
  ref: 'refs/heads/main',
  delivery: uuid(n),
  before: digest(n).slice(0, 40),
  after: digest(n + 1).slice(0, 40),
  repository: {
    id: 186_000_000 + n,
    full_name: `shop/service-${n}`,
    private: true,
    owner: account(n % 5),
    description: prose(n, 80),
    ...Object.fromEntries(
      ['issues', 'pulls', 'commits', 'releases', 'labels'].map((part) => [
        `${part}_url`,
        `https://api.example.com/repos/shop/service-${n}/${part}{/id}`,
      ]),
    ),
    created_at: time(n),
    homepage: null,
    topics: ['orders', 'azure-functions'],
  },
  commits: [0, 1, 2].map((each) => ({
    id: digest(n + each).slice(0, 40),
    message: `Fix "rounding" of totals\n\n${prose(n + each, 120)}`,
    timestamp: time(n + each),
    url: `https://git.example.com/shop/service-${n}/commit/${digest(n + each).slice(0, 40)}`,
    author: { name: person(n + each), email: email(n + each) },
    added: [],
    modified: ['src/functions/order.ts', 'README.md'],
  })),
  sender: account(n),
}));

export const long = many((n) => ({ text: prose(n, 4096) }));

/** Errors with ten frames each, thrown from that many different places. */
function errorsFrom(places) {
  const deep = (depth, make) => (depth === 0 ? make() : deep(depth - 1, make));
  return messages.map((_, n) => {
    const name = `charge${n % places}`;
    const make = {
      [name]: () =>
        new Error(`charge ${n} failed for order ${uuid(n)}`, {
          cause: new TypeError(`socket ${n} closed during GET ${url(n)}`),
        }),
    };
    return deep(10, make[name]);
  });
}

export const errors = errorsFrom(16);
// More stacks than we remember, so that each is searched and escaped afresh.
export const newErrors = errorsFrom(VARIANTS);

const REAL = Object.values(real[0]).map(String);

/**
 * `expect` lists what the line for input 0 must hold, and `hide` what it must not. `call` names the loggers' function,
 * if that is not `name`. `redact` is our option of that name: the other loggers have none like it, and do no such work.
 */
export const CASES = [
  { name: 'message', title: 'message only', expect: [messages[0]] },
  { name: 'flat', title: '5 short fields', expect: ['o-90000', 'customer 0', '19.99', '"express":true'] },
  { name: 'bind', title: '`bind` and one record', expect: [bindings[0].order_id, messages[0]] },
  { name: 'real', title: '5 real fields: UUID, email, URL, time, number', expect: REAL },
  {
    name: 'realRegExp',
    call: 'real',
    title: 'the same, with a RegExp of the user’s',
    redact: { patterns: [/EMP-\d{6}/] },
    expect: REAL,
  },
  {
    name: 'realPii',
    call: 'real',
    title: 'the same, with `pii`',
    redact: { pii: true },
    expect: REAL.filter((text) => text !== real[0].email),
    hide: real[0].email,
  },
  { name: 'texts', title: 'SQL, a user agent and text that is not ASCII', expect: [texts[0].sql, texts[0].note] },
  { name: 'secrets', title: '5 fields, 3 of them secret', expect: [secrets[0].user], hide: 'hunter' },
  { name: 'nested', title: 'nested, 20 leaves, one a URL', expect: ['Lisbon', 'A-0-2', url(0)] },
  {
    name: 'webhook',
    title: 'a webhook payload of 2.7 kB',
    expect: webhooks[0].commits.flatMap(({ message, url }) => [JSON.stringify(message), url]),
  },
  {
    name: 'error',
    title: 'Error with a cause, 16 throw sites',
    expect: ['charge 0 failed', 'socket 0 closed', 'cases.mjs'],
  },
  {
    name: 'newError',
    title: 'the same, with a new stack',
    expect: ['charge 0 failed', 'socket 0 closed'],
  },
  { name: 'long', title: 'one 4 kB string', expect: [long[0].text] },
  { name: 'disabled', title: 'disabled level' },
];
