import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Hono } from 'hono';
import { etag } from 'hono/etag';

const own = (name: string): URL => new URL(`../../public/${name}`, import.meta.url);

/** A fixed list, so that no request names a path on the disk. Nothing is loaded from another host. */
export function staticRoutes(): Hono {
  const files = [
    ['desk.css', 'text/css', own('desk.css')],
    ['desk.js', 'text/javascript', own('desk.js')],
    ['icon.svg', 'image/svg+xml', own('icon.svg')],
    ['htmx.js', 'text/javascript', createRequire(import.meta.url).resolve('htmx.org/dist/htmx.min.js')],
  ] as const;
  const routes = new Hono().use(etag());
  for (const [name, type, path] of files) {
    const text = readFileSync(path, 'utf8');
    routes.get(`/${name}`, (context) =>
      context.body(text, 200, { 'Content-Type': `${type}; charset=utf-8`, 'Cache-Control': 'no-cache' }),
    );
  }
  return routes;
}
