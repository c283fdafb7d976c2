import { joinBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { toBase64, utf8Bytes } from '../../bytes/text.ts';
import { invalid } from '../errors.ts';
import type { Call } from './call.ts';
import { causeOf, quoted } from './checks.ts';
import { Server, type ServerOptions, Setback } from './server.ts';

/** The part of a `Response` that backends read. */
export interface HttpResponse {
  readonly status: number;
  readonly headers: { get(name: string): string | null };
  readonly body?: {
    getReader(): { read(): Promise<{ readonly value?: Uint8Array | undefined }>; cancel(): Promise<void> };
    cancel(): Promise<void>;
  } | null;
  /** Read only where there is no `body`. */
  arrayBuffer?(): Promise<ArrayBuffer>;
}

/** Describes the part of `fetch` that backends use. */
export type HttpFetch = (
  url: string,
  init: {
    readonly method: string;
    readonly headers: Record<string, string>;
    readonly body: string | undefined;
    readonly redirect: 'manual';
    readonly signal: AbortSignal;
  },
) => Promise<HttpResponse>;

/**
 * These options control a backend that uses HTTP. Redirects are not followed. Errors name only the host, and never a
 * password, a path or a query.
 */
export interface HttpOptions extends ServerOptions {
  /** Replaces the platform's `fetch`, for example to use a proxy. */
  readonly fetch?: HttpFetch | undefined;
  /** `user:password`, in place of any in the URL. A function is asked before each request, as suits a cookie file. */
  readonly login?: string | (() => string | Promise<string>) | undefined;
}

export interface HttpRequest {
  /** Makes it a POST. */
  readonly body?: string;
  /** The most bytes that the answer may have. */
  readonly limit: number;
  /** How many time-outs it may take. */
  readonly patience?: number;
}

export interface HttpReply {
  readonly status: number;
  readonly body: Uint8Array;
}

export const textOf = ({ body }: HttpReply): string => new TextDecoder().decode(body);

/** Never quotes the text, which may hold a password. */
export function parseServerUrl(text: string, schemes: readonly string[]): URL {
  try {
    const url = new URL(text);
    // A bare / ? or # in a password ends the host early, and the rest would go to a server named like the user.
    const isCut = (url.pathname + url.search).includes('@') || url.hash !== '';
    if (schemes.includes(url.protocol.slice(0, -1)) && url.hostname && !isCut) return url;
  } catch {
    // Refused below.
  }
  throw new TapwrightError('invalid-backend-url', "The backend's URL cannot be read.", {
    hint: `Start it with ${schemes.map((scheme) => `${scheme}://`).join(', ')}, and percent-encode any / ? or # in a password.`,
  });
}

/** Unlike `decodeURIComponent`, it lets a password hold a bare %. */
export function percentDecoded(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return run;
    }
  });
}

/** The wait in milliseconds that `Retry-After` asks for, in seconds or as a date (RFC 9110). */
function retryAfter({ headers }: HttpResponse): number {
  const value = headers.get('retry-after')?.trim() ?? '';
  return Math.max(0, (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0);
}

async function readBody(response: HttpResponse, limit: number): Promise<Uint8Array> {
  const tooLong = (): TapwrightError => invalid(`sent an answer of more than ${limit} bytes`);
  // React Native has no streams.
  const reader = response.body?.getReader?.();
  try {
    if (Number(response.headers.get('content-length')) > limit) throw tooLong();
    const chunks: Uint8Array[] = reader ? [] : [new Uint8Array((await response.arrayBuffer?.()) ?? new ArrayBuffer(0))];
    let size = chunks[0]?.length ?? 0;
    while (size <= limit) {
      const chunk: Uint8Array | undefined = (await reader?.read())?.value;
      if (!chunk) return joinBytes(chunks);
      chunks.push(chunk);
      size += chunk.length;
    }
    throw tooLong();
  } catch (error) {
    reader?.cancel().catch(() => undefined);
    throw error;
  }
}

/** A server over HTTP. Its URL may hold a password or a key, so errors give only the host. */
export class HttpServer extends Server {
  readonly #base: string;
  readonly #query: string;
  readonly #login: HttpOptions['login'];
  readonly #fetch: HttpOptions['fetch'];
  readonly #secrets: Set<string>;

  constructor(kind: string, address: string, publicRate: number, options: HttpOptions) {
    const url = parseServerUrl(address, ['http', 'https']);
    super(kind, url.hostname, publicRate, options);
    const { username, password } = url;
    this.#base = url.origin + url.pathname.replace(/\/+$/, '');
    this.#query = url.search;
    this.#login = options.login ?? (username || password ? percentDecoded(`${username}:${password}`) : undefined);
    this.#fetch = options.fetch;
    const keys = [...url.pathname.split('/'), ...url.search.split(/[?&=]/)].filter(({ length }) => length >= 16);
    this.#secrets = new Set(keys);
  }

  /** The server's words, made safe to show: it may echo what it was sent. */
  quote(text: string): string {
    return quoted([...this.#secrets].reduce((rest, secret) => rest.replaceAll(secret, '***'), text));
  }

  /** `read` sees every answer but a redirect, a refused login and a plea of being busy, and may throw a `Setback`. */
  ask<Result>(call: Call, path: string, request: HttpRequest, read: (reply: HttpReply) => Result): Promise<Result> {
    return this.request(call, async (signal) => read(await this.#send(path, request, signal)), request.patience);
  }

  async #headers(): Promise<Record<string, string>> {
    const login = typeof this.#login === 'function' ? await this.#login() : this.#login;
    if (login === undefined) return {};
    const token = toBase64(utf8Bytes(login));
    this.#secrets.add(token).add(login.slice(login.indexOf(':') + 1) || token);
    return { authorization: `Basic ${token}` };
  }

  async #send(path: string, { body, limit }: HttpRequest, signal: AbortSignal): Promise<HttpReply> {
    const method = body === undefined ? 'GET' : 'POST';
    const init = { method, body, headers: await this.#headers(), redirect: 'manual', signal } as const;
    try {
      const response = await (this.#fetch ?? fetch)(this.#base + path + this.#query, init);
      const refusal = this.#refusal(response);
      if (!refusal) return { status: response.status, body: await readBody(response, limit) };
      response.body?.cancel?.().catch(() => undefined);
      throw refusal;
    } catch (error) {
      if (error instanceof TapwrightError || error instanceof Setback) throw error;
      throw new Setback(`cannot be reached${causeOf(error)}`);
    }
  }

  #refusal(response: HttpResponse): Error | undefined {
    const { status } = response;
    if (status === 429 || status === 503) return new Setback(`is busy (status ${status})`, retryAfter(response));
    if (status === 401 || status === 403) {
      const hint = 'Check the user and password or the cookie file, and that the server allows this machine.';
      return this.failure(`refused access (status ${status})`, { status, hint });
    }
    // A browser shows a redirect as status 0.
    if (status >= 400 || (status >= 200 && status < 300)) return undefined;
    return this.failure('redirects elsewhere', { status, hint: 'Redirects are not followed: give the final URL.' });
  }
}
