import { isIPv6 } from 'node:net';
import type { HttpBindings } from '@hono/node-server';
import type { Context, MiddlewareHandler } from 'hono';
import { TapwrightError } from 'tapwright/bytes';
import type { Desk } from '../desk.ts';

const MINUTE = 60_000;
/** Past this many clients in a minute, the rest share one allowance, so that memory stays bounded. */
const MOST_CLIENTS = 100_000;

/** One customer usually has a whole IPv6 /64. */
function networkOf(address: string): string {
  if (!isIPv6(address) || address.includes('.')) return address;
  // A zone, as in fe80::1%eth0, may hold colons too.
  const [head = [], tail = []] = address
    .replace(/%.*/, '')
    .split('::')
    .map((half) => half.split(':').filter((group) => group !== ''));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':');
}

/** A client can write X-Forwarded-For itself, so only the entries that trusted proxies appended count. */
function clientOf(context: Context, proxies: number): string {
  const peer = (context.env as Partial<HttpBindings> | undefined)?.incoming?.socket.remoteAddress ?? '';
  const forwarded = proxies > 0 ? context.req.header('x-forwarded-for')?.split(',').at(-proxies) : undefined;
  return networkOf(forwarded?.trim() ?? peer);
}

/** Counts each client's requests by the minute, in this process. */
export function rateLimit({ config, now }: Desk, perMinute: number): MiddlewareHandler {
  const counts = new Map<string, number>();
  let ends = 0;
  return (context, next) => {
    if (now() >= ends) {
      counts.clear();
      ends = now() + MINUTE;
    }
    const own = clientOf(context, config.TRUSTED_PROXIES);
    const client = counts.has(own) || counts.size < MOST_CLIENTS ? own : 'others';
    const count = (counts.get(client) ?? 0) + 1;
    counts.set(client, count);
    if (count <= perMinute) return next();
    context.header('Retry-After', String(Math.ceil((ends - now()) / 1000)));
    throw new TapwrightError('rate-limited', 'Too many requests. Wait a minute and try again.');
  };
}

/** A browser says where a request comes from, and no page can make it lie. A form that does not say is refused. */
export const sameOrigin: MiddlewareHandler = (context, next) => {
  const { req } = context;
  const site = req.header('sec-fetch-site');
  const origin = req.header('origin') ?? '';
  const isOwn = site ? site === 'same-origin' : URL.canParse(origin) && new URL(origin).host === new URL(req.url).host;
  if (isOwn || req.method === 'GET' || req.method === 'HEAD') return next();
  throw new TapwrightError('cross-site', 'The form was sent from another site.');
};
