import type { Context } from 'hono';
import { TapwrightError } from 'tapwright/bytes';
import type { ZodType } from 'zod';

export function validated<Value>(value: unknown, schema: ZodType<Value>): Value {
  const { success, data, error } = schema.safeParse(value);
  if (success) return data;
  const [issue] = error.issues;
  const field = issue?.path.join('.') || undefined;
  throw new TapwrightError('invalid-request', `${field ?? 'The request'}: ${issue?.message}.`, { field });
}

/** The type is required because a page on another site cannot send it without the desk's leave. */
export async function jsonBody<Value>({ req }: Context, schema: ZodType<Value>): Promise<Value> {
  if (!/^application\/json\s*(;|$)/i.test(req.header('content-type') ?? '')) {
    throw new TapwrightError('unsupported-type', 'Send the body as application/json.');
  }
  const text = await req.text();
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new TapwrightError('invalid-request', 'The body is not JSON.');
  }
  return validated(json, schema);
}

export async function formBody<Value>({ req }: Context, schema: ZodType<Value>): Promise<Value> {
  return validated(Object.fromEntries(new URLSearchParams(await req.text())), schema);
}
