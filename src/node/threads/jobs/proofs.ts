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

export async function prepareRangeProofs(): Promise<(request: RangeRequest) => Uint8Array | null> {
  const library = await loadProofLibrary();
  return (request) => unlessInvalid(() => signRange(library, request)) ?? null;
}

export async function prepareRangeChecks(): Promise<(statement: RangeStatement) => boolean> {
  const library = await loadProofLibrary();
  return (statement) => !!unlessInvalid(() => readProofHeader(statement.proof) && verifyRange(library, statement));
}
