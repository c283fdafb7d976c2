import { html } from 'hono/html';
import type { Desk } from '../../desk.ts';

/** Hono's `html` escapes every value that is not itself made by it. */
export type Html = ReturnType<typeof html>;

const BADGES = { liquid: 'Liquid', testnet: 'Testnet', regtest: 'Regtest', sandbox: 'Sandbox' } as const;

/** The content security policy allows no inline style or `eval`. */
const HTMX_CONFIG = JSON.stringify({
  includeIndicatorStyles: false,
  allowEval: false,
  historyEnabled: false,
});

export function page({ config }: Desk, title: string, content: Html): Html {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="htmx-config" content="${HTMX_CONFIG}">
<title>${title} · Swap desk</title>
<link rel="icon" href="/static/icon.svg">
<link rel="stylesheet" href="/static/desk.css">
<script src="/static/htmx.js" defer></script>
<script src="/static/desk.js" defer></script>
</head>
<body>
<header>
  <a class="brand" href="/"><img src="/static/icon.svg" alt="" width="28" height="28">Swap desk</a>
  <span class="badge">${BADGES[config.NETWORK]}</span>
</header>
<p id="offline" class="notice warn" role="alert" hidden>The desk cannot be reached, so this page may be out of date.</p>
<main>${content}</main>
<footer><a href="/api/v1/openapi.json">API</a><a href="/operator">Operator</a></footer>
</body>
</html>`;
}

export function errorPage(desk: Desk, status: number, message: string): Html {
  const title = status === 404 ? 'Not found' : 'That did not work';
  return page(
    desk,
    title,
    html`<section class="card narrow"><h1>${title}</h1><p>${message}</p><a class="button" href="/">Start a swap</a></section>`,
  );
}

/** Text with a button that copies it. */
export function copyable(id: string, label: string, text: string): Html {
  return html`<div class="copyable">
  <span class="label">${label}</span>
  <button type="button" class="quiet" data-copy="${id}" aria-label="Copy: ${label}">Copy</button>
  <code id="${id}">${text}</code>
</div>`;
}

export function timeText(at: number): string {
  return `${new Date(at).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
