import { unlessInvalid } from '../../../keys/curve.ts';
import type { RangeStatement } from '../../../liquid/confidential/proof-header.ts';
import { readProofHeader } from '../../../liquid/confidential/proof-header.ts';
import {
  loadProofLibrary,
  type RangeRequest,
  signRange,
  verifyRange,
} from '../../../liquid/confidential/proof-library.ts';

// What fails here is tried again by the code that can name its output, so these answer and do not throw.

/** With copies of what opens the output, which making the proof wipes. */
export function rangeTask(request: RangeRequest): RangeRequest {
  const { valueBlinder, nonce, message } = request;
  return {
    ...request,
    valueBlinder: new Uint8Array(valueBlinder),
    nonce: new Uint8Array(nonce),
    message: message && new Uint8Array(message),
  };
}

export function wipeRangeTask({ valueBlinder, nonce, message }: RangeRequest): void {
  for (const secret of [valueBlinder, nonce, message]) secret?.fill(0);
}

export async function prepareRangeProofs(): Promise<(task: RangeRequest) => Uint8Array | null> {
  const library = await loadProofLibrary();
  return (task) => {
    const proof = unlessInvalid(() => signRange(library, task));
    wipeRangeTask(task);
    return proof ?? null;
  };
}

export async function prepareRangeChecks(): Promise<(statement: RangeStatement) => boolean> {
  const library = await loadProofLibrary();
  return (statement) => !!unlessInvalid(() => readProofHeader(statement.proof) && verifyRange(library, statement));
}
