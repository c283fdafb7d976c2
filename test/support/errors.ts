import { TapwrightError } from '../../src/bytes/error.ts';

/** The coded error that `work` throws. Success, or any other exception, fails the test. */
export function refusal(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof TapwrightError) return error;
    throw error;
  }
  throw new Error('Expected a refusal, and the call succeeded.');
}

export const refusalCode = (work) => refusal(work).code;
