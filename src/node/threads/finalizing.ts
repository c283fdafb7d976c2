import { itemAt } from '../../bytes/error.ts';
import { once } from '../../bytes/memo.ts';
import { transactionJudge } from '../../interpreter/verify.ts';
import { type Curve, unlessInvalid } from '../../keys/curve.ts';
import { spareTest } from '../../keys/curve-test.ts';
import { type FinalizeOptions, type FinalizeResult, finalizeWithCache } from '../../psbt/finalizing/finalizer.ts';
import { isFinal, type Psbt } from '../../psbt/psbt.ts';
import { type SignatureClaim, signatureCache } from '../../psbt/signing/signature-cache.ts';
import { checkSpendSignatures } from '../../psbt/signing/signatures.ts';
import { spendsOf } from '../../psbt/signing/spending.ts';
import { buildTransaction, finalScripts } from '../../psbt/transaction.ts';
import { spentOutputs } from '../../psbt/utxo.ts';
import { checkClaims } from './jobs/signatures.ts';
import { checkThreads, inParts, inputParts, type LongWork, type ThreadOptions } from './parts.ts';
import { curveName } from './portable.ts';

// The signatures are checked ahead, and those that hold go into the finalizer's cache. It then runs as ever, so a
// signature that is missed here, or wrong, costs only time.

/** The witness of a single key. In longer ones, which key a signature is for shows only by checking it. */
const MOST_WITNESS_ITEMS = 2;

/** Gives the checks that an input's signatures must pass, and makes none of them. */
function claimFinder(psbt: Psbt): (index: number) => SignatureClaim[] {
  const claims: SignatureClaim[] = [];
  const noting =
    (check: SignatureClaim['check']): Curve['verifyEcdsa'] =>
    (digest, key, signature) => {
      // A view would take all of the PSBT's bytes along to the thread.
      claims.push({
        check,
        digest: new Uint8Array(digest),
        key: new Uint8Array(key),
        signature: new Uint8Array(signature),
      });
      return true;
    };
  const curve = { ...psbt.network.curve, verifyEcdsa: noting('verifyEcdsa'), verifySchnorr: noting('verifySchnorr') };
  const network = { ...psbt.network, curve: spareTest(curve) };
  const spendAt = spendsOf({ ...psbt, network });
  const judge = once(() => ({
    input: unlessInvalid(() => transactionJudge(buildTransaction(psbt, finalScripts), spentOutputs(psbt), network, {}))
      ?.input,
  }));
  return (index) => {
    unlessInvalid(() => {
      const input = itemAt(psbt.inputs, index);
      if (!isFinal(input)) checkSpendSignatures(spendAt(index));
      else if ((input.finalWitness?.length ?? 0) <= MOST_WITNESS_ITEMS) judge().input?.(index);
    });
    return claims.splice(0);
  };
}

/** Works like `finalizePsbt`, but checks a large PSBT's signatures on several threads. Extraction reuses the checks. */
export async function finalizePsbtInParallel<P extends Psbt>(
  psbt: P,
  options: FinalizeOptions<P> & ThreadOptions = {},
): Promise<FinalizeResult<P>> {
  checkThreads(options);
  const { curve } = psbt.network;
  const cache = signatureCache(curve);
  const name = curveName(curve);
  if (!name || options.verify === false || options.threads === 1) return finalizeWithCache(psbt, options, cache);
  const indexes = [...new Set(options.inputs ?? psbt.inputs.keys())];
  const claimsOf = claimFinder(psbt);
  const asked: SignatureClaim[][] = [];
  const work: LongWork<SignatureClaim[], boolean[]> = {
    ...inputParts(indexes.length),
    task({ from, to }) {
      const claims = indexes.slice(from, to + 1).flatMap(claimsOf);
      asked.push(claims);
      return claims;
    },
    run: (claims) => checkClaims(claims, curve),
    assignment: () => ({ job: 'signature-checks', input: name }),
  };
  for await (const verdicts of inParts(work, options)) {
    for (const [at, claim] of asked.shift()?.entries() ?? []) if (verdicts[at]) cache.notePassed(claim);
  }
  return finalizeWithCache(psbt, options, cache);
}
