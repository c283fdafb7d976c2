import { type Context, Hono, type MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { routePath } from 'hono/route';
import { secureHeaders } from 'hono/secure-headers';
import { TapwrightError } from 'tapwright/bytes';
import type { Desk } from '../desk.ts';
import { apiRoutes } from './api.ts';
import { customerRoutes } from './customer.ts';
import { fieldOf, statusOf } from './errors.ts';
import { rateLimit, sameOrigin } from './guards.ts';
import { monitoringRoutes } from './monitoring.ts';
import { operatorRoutes } from './operator.ts';
import { errorPage } from './pages/layout.ts';
import { staticRoutes } from './static.ts';

const MAX_BODY = 4096;

const HEADERS = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: ["'self'"],
    baseUri: ["'none'"],
    formAction: ["'self'"],
    frameAncestors: ["'none'"],
  },
  // Under `no-referrer` a browser would also blank the Origin of the desk's own forms.
  referrerPolicy: 'same-origin',
  strictTransportSecurity: false,
});

/** It logs the route's pattern, since a path may hold an order's id. */
function observe({ log, metrics }: Desk): MiddlewareHandler {
  return async (context, next) => {
    const start = performance.now();
    context.header('Cache-Control', 'no-store');
    await next();
    const [route, { status }, ms] = [routePath(context), context.res, performance.now() - start];
    metrics.count('http_requests', { route, status });
    metrics.count('http_request_seconds', { route }, ms / 1000);
    const { method } = context.req;
    log[method === 'GET' && status < 400 ? 'debug' : 'info']({ method, route, status, ms: Math.round(ms) }, 'request');
  };
}

function refuse(desk: Desk, context: Context, error: TapwrightError): Response | Promise<Response> {
  const { code, message } = error;
  const status = statusOf(error);
  if (context.req.path.startsWith('/api/'))
    return context.json({ error: { code, message, field: fieldOf(error) } }, status);
  return context.html(errorPage(desk, status, message), status);
}

const limitBody = bodyLimit({
  maxSize: MAX_BODY,
  onError() {
    throw new TapwrightError('too-large', `A request's body is at most ${MAX_BODY} bytes.`);
  },
});

/** Reads the body before any route runs, so that a client which drops is never taken for a fault of the desk. */
const readBody: MiddlewareHandler = async (context, next) => {
  try {
    await limitBody(context, async () => void (await context.req.text()));
  } catch (error) {
    throw error instanceof TapwrightError
      ? error
      : new TapwrightError('invalid-request', 'The body did not arrive whole.');
  }
  await next();
};

export function createApp(desk: Desk): Hono {
  const { REQUESTS_PER_MINUTE, ORDERS_PER_MINUTE } = desk.config;
  const orderLimit = rateLimit(desk, ORDERS_PER_MINUTE);
  return new Hono()
    .use(observe(desk), HEADERS, rateLimit(desk, REQUESTS_PER_MINUTE), readBody)
    .route('/static', staticRoutes())
    .route('/', monitoringRoutes(desk))
    .route('/api/v1', apiRoutes(desk, orderLimit))
    .use('/orders/*', sameOrigin)
    .use('/operator/*', sameOrigin)
    .route('/', customerRoutes(desk, orderLimit))
    .route('/operator', operatorRoutes(desk))
    .notFound((context) => refuse(desk, context, new TapwrightError('not-found', 'There is no such page.')))
    .onError((error, context) => {
      if (error instanceof TapwrightError) return refuse(desk, context, error);
      desk.log.error({ err: error }, 'a request failed');
      return refuse(
        desk,
        context,
        new TapwrightError('internal-error', 'The desk failed. Your coins are not affected.'),
      );
    });
}
