import { finalizeClosure } from '../../ark/finalize.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import { readPsbt } from '../../psbt/codec.ts';
import { extractTransaction } from '../../psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../psbt/finalizing/finalizer.ts';
import { spentOutputs } from '../../psbt/utxo.ts';
import { withSilentPayments } from '../../silent-payments/network.ts';

/** A signed PSBT's transaction and coins. Its fee is not judged here, but with the whole package. */
export function signedMember(
  bytes: Uint8Array,
  network: Network,
): { tx: Transaction; stated: readonly (Output | undefined)[] } {
  const { psbt } = finalizePsbt(readPsbt(bytes, withSilentPayments(network)), { custom: finalizeClosure });
  return { tx: extractTransaction(psbt, { verify: false, maxFeeRate: false }), stated: spentOutputs(psbt) };
}
