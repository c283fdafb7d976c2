import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { type Context, Hono } from 'hono';
import { deleteCookie, getCookie, setCookie } from 'hono/cookie';
import { sha256 } from 'tapwright/bytes';
import { z } from 'zod';
import type { Desk } from '../desk.ts';
import { readHealth } from '../health.ts';
import { tradesCsv } from '../orders/csv.ts';
import { listOrders } from '../orders/read.ts';
import { receivingAddress } from '../wallet/addresses.ts';
import { balances } from '../wallet/coins.ts';
import { refundFees } from '../watcher/settle.ts';
import { rateLimit } from './guards.ts';
import { formBody } from './input.ts';
import { loginPage, type Overview, operatorPage } from './pages/operator.ts';

const COOKIE = 'desk_session';
const SESSION_SECONDS = 8 * 3600;
const LOGINS_PER_MINUTE = 5;
const PAGE_SIZE = 50;

const loginForm = z.object({ password: z.string().max(1024) });

function isPassword(typed: string, { config }: Desk): boolean {
  const digest = (text: string): Uint8Array => sha256(Buffer.from(text));
  return config.OPERATOR_PASSWORD !== undefined && timingSafeEqual(digest(typed), digest(config.OPERATOR_PASSWORD));
}

/** A copy of the database opens no session, and a new password ends them all. */
function tokenHash(token: string, { config }: Desk): string {
  return createHmac('sha256', token)
    .update(config.OPERATOR_PASSWORD ?? '')
    .digest('hex');
}

const sessionOf = (context: Context, desk: Desk): string => tokenHash(getCookie(context, COOKIE) ?? '', desk);

async function isLoggedIn(context: Context, desk: Desk): Promise<boolean> {
  const session = desk.store.selectFrom('sessions').selectAll().where('token_hash', '=', sessionOf(context, desk));
  return ((await session.executeTakeFirst())?.expires_at ?? 0) > desk.now();
}

async function logIn(context: Context, desk: Desk): Promise<void> {
  const { store, now } = desk;
  const token = randomBytes(32).toString('hex');
  await store.deleteFrom('sessions').where('expires_at', '<=', now()).execute();
  await store
    .insertInto('sessions')
    .values({ token_hash: tokenHash(token, desk), expires_at: now() + SESSION_SECONDS * 1000 })
    .execute();
  // Behind a proxy, only the browser's own word shows that it uses HTTPS.
  const secure = context.req.header('origin')?.startsWith('https:');
  setCookie(context, COOKIE, token, {
    path: '/operator',
    httpOnly: true,
    sameSite: 'Strict',
    secure,
    maxAge: SESSION_SECONDS,
  });
}

async function overview(desk: Desk, before: string | undefined, waiting: boolean): Promise<Overview> {
  const found = await listOrders(desk, { before, waiting }, PAGE_SIZE + 1);
  const orders = found.slice(0, PAGE_SIZE);
  return {
    health: await readHealth(desk),
    balances: await balances(desk.store),
    address: await receivingAddress(desk.store, desk.keys),
    refundFees: await refundFees(desk),
    orders,
    onlyWaiting: waiting,
    older: found.length > PAGE_SIZE ? `/operator?before=${orders.at(-1)?.id}${waiting ? '&waiting' : ''}` : undefined,
  };
}

export function operatorRoutes(desk: Desk): Hono {
  return new Hono()
    .get('/', async (context) => {
      if (!(await isLoggedIn(context, desk))) return context.redirect('/operator/login', 303);
      const { before, waiting } = context.req.query();
      return context.html(operatorPage(desk, await overview(desk, before, waiting !== undefined)));
    })
    .get('/trades.csv', async (context) => {
      if (!(await isLoggedIn(context, desk))) return context.redirect('/operator/login', 303);
      return context.body(await tradesCsv(desk), 200, {
        'Content-Type': 'text/csv; charset=utf-8',
        'Content-Disposition': 'attachment; filename="trades.csv"',
      });
    })
    .get('/login', (context) => context.html(loginPage(desk)))
    .post('/login', rateLimit(desk, LOGINS_PER_MINUTE), async (context) => {
      const isRight = isPassword((await formBody(context, loginForm)).password, desk);
      desk.metrics.count('logins', { result: isRight ? 'accepted' : 'refused' });
      if (!isRight) return context.html(loginPage(desk, 'That is not the password.'), 401);
      await logIn(context, desk);
      return context.redirect('/operator', 303);
    })
    .post('/logout', async (context) => {
      await desk.store.deleteFrom('sessions').where('token_hash', '=', sessionOf(context, desk)).execute();
      deleteCookie(context, COOKIE, { path: '/operator' });
      return context.redirect('/operator/login', 303);
    });
}
