import { unescape as percentDecode } from 'node:querystring';
import { TapwrightError } from 'tapwright/bytes';
import type { ZodType } from 'zod';

export interface HttpReply {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Buffer;
}

const MAX_BODY = 1024 * 1024;

/** Another service. Its URL may hold a password or a key, so errors give only its name. */
export class HttpService {
  readonly #name: string;
  readonly #base: string;
  readonly #headers: Record<string, string> = {};

  constructor(name: string, url: string) {
    const { origin, pathname, username, password } = new URL(url);
    this.#name = name;
    this.#base = origin + pathname.replace(/\/$/, '');
    // Unlike decodeURIComponent, it lets a password hold a bare %.
    const login = `${percentDecode(username)}:${percentDecode(password)}`;
    if (login !== ':') this.#headers.authorization = `Basic ${Buffer.from(login).toString('base64')}`;
  }

  failure(problem: string): TapwrightError {
    return new TapwrightError('backend-unavailable', `${this.#name} ${problem}.`);
  }

  /** `timeout` is in milliseconds, for the whole answer. */
  async get(path: string, timeout: number): Promise<HttpReply> {
    const signal = AbortSignal.timeout(timeout);
    try {
      const options = { headers: this.#headers, redirect: 'manual', signal } as const;
      const response = await fetch(this.#base + path, options);
      return { status: response.status, headers: response.headers, body: await this.#body(response) };
    } catch (error) {
      if (error instanceof TapwrightError) throw error;
      throw this.failure(signal.aborted ? `did not answer within ${timeout / 1000} s` : 'cannot be reached');
    }
  }

  async #body({ body }: Response): Promise<Buffer> {
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of body ?? []) {
      size += chunk.length;
      if (size > MAX_BODY) throw this.failure('sent too long an answer');
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }

  checked<Value>(value: unknown, schema: ZodType<Value>): Value {
    const { success, data } = schema.safeParse(value);
    if (success) return data;
    throw this.failure('answered in an unexpected form');
  }

  json<Value>({ status, body }: HttpReply, schema: ZodType<Value>): Value {
    let value: unknown;
    try {
      value = JSON.parse(body.toString());
    } catch {
      throw this.failure(`answered with status ${status} and no JSON`);
    }
    return this.checked(value, schema);
  }
}

/** The wait that a `Retry-After` header asks for, in milliseconds (RFC 9110). */
export function retryAfter({ headers }: HttpReply): number | undefined {
  const value = headers.get('retry-after') ?? '';
  const wait = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}
