import { checkInteger, type ErrorDetails, TapwrightError } from '../bytes/error.ts';

/** No usable answer came. The same call may succeed later. */
export function unavailable(message: string, details?: ErrorDetails): TapwrightError {
  return new TapwrightError('backend-unavailable', message, details);
}

/** An answer came that cannot be right. */
export function invalid(problem: string): TapwrightError {
  return new TapwrightError('backend-invalid', `The backend ${problem}.`, {
    hint: 'Check that the URL names the right kind of service, or use another server.',
  });
}

/** `reason` is in a node's words. */
export function rejected(reason: string, explanation?: string, details?: ErrorDetails): TapwrightError {
  const message = `The network refused the transaction: ${explanation ?? reason}`;
  return new TapwrightError('transaction-rejected', message, { ...details, reason, refused: true });
}

export function aborted(): TapwrightError {
  return new TapwrightError('aborted', 'The call was aborted.');
}

export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw aborted();
}

export const checkHeight = (height: number): number => checkInteger(height, 0, 0x7fff_ffff, 'A height');

/** Nodes estimate fees for at most a week of blocks. */
export const checkTarget = (blocks: number): number =>
  Math.min(checkInteger(blocks, 1, 0x7fff_ffff, 'The number of blocks to confirm within'), 1008);
