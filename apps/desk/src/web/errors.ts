import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { TapwrightError } from 'tapwright/bytes';

const STATUSES: ReadonlyMap<string, ContentfulStatusCode> = new Map([
  ['wrong-password', 401],
  ['cross-site', 403],
  ['not-found', 404],
  ['no-liquidity', 409],
  ['too-large', 413],
  ['unsupported-type', 415],
  ['rate-limited', 429],
  ['internal-error', 500],
  ['stale-price', 503],
  ['chain-unavailable', 503],
  ['database-unavailable', 503],
]);

/** Any other coded error is about what the request holds. */
export const statusOf = ({ code }: TapwrightError): ContentfulStatusCode => STATUSES.get(code) ?? 400;

/** The field of the request that is at fault. */
export const fieldOf = ({ details: { field } }: TapwrightError): string | undefined =>
  typeof field === 'string' ? field : undefined;
