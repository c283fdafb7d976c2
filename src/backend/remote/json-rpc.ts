import { asFields, isFields } from '../json.ts';

/** The server's answer to one request. */
export interface Answer {
  readonly result?: unknown;
  readonly error?: { readonly code: number | undefined; readonly message: string } | undefined;
}

export const METHOD_NOT_FOUND = -32_601;

/** Some servers give an error as bare text. */
export function answerOf(reply: unknown): Answer {
  const { result, error } = asFields(reply);
  if (error === undefined || error === null) return { result };
  const { code, message } = isFields(error) ? error : { code: undefined, message: error };
  return {
    error: { code: typeof code === 'number' ? code : undefined, message: typeof message === 'string' ? message : '' },
  };
}
