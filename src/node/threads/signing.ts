import { isLiquidNetwork } from '../../liquid/network.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import type { Secrets } from '../../psbt/signing/secrets-file.ts';
import { makeSignature, type SignatureTask } from '../../psbt/signing/signature-task.ts';
import {
  beginSigning,
  type SigningKey,
  type SignOptions,
  type SignResult,
  signPsbt,
} from '../../psbt/signing/signer.ts';
import { checkThreads, inParts, inputParts, type LongWork, type ThreadOptions } from './parts.ts';
import { curveName } from './portable.ts';

/** Works like `signPsbt`, but spreads a large PSBT's signatures and range proofs over several threads. */
export async function signPsbtInParallel<P extends Psbt>(
  psbt: P,
  keys: SigningKey | readonly SigningKey[] | Secrets,
  options: SignOptions & ThreadOptions = {},
): Promise<SignResult<P>> {
  checkThreads(options);
  const { curve } = psbt.network;
  const name = curveName(curve);
  if (!name) return signPsbt(psbt, keys, options);
  // Keys are found, and every check is made, on this thread. Another gets only a digest and the key that signs it.
  const { spends, tasksFor, finish } = beginSigning(psbt, keys, options);
  if (isLiquidNetwork(psbt.network) && !options.allowUnprovenAmounts && !options.allowInvalidProofs) {
    await (await import('./range-proofs.ts')).checkPsetProofs(psbt, options);
  }
  const secrets: Uint8Array[] = [];
  const work: LongWork<SignatureTask[], Uint8Array[]> = {
    ...inputParts(spends.length),
    task({ from, to }) {
      const tasks: SignatureTask[] = [];
      for (const task of tasksFor(spends.slice(from, to + 1))) {
        secrets.push(task.secret);
        tasks.push(task);
      }
      return tasks;
    },
    run: (tasks) => tasks.map((task) => makeSignature(task, curve)),
    assignment: () => ({ job: 'signing', input: name }),
  };
  const signatures: Uint8Array[] = [];
  try {
    for await (const part of inParts(work, options)) signatures.push(...part);
  } finally {
    for (const secret of secrets) secret.fill(0);
  }
  return finish(signatures);
}
