import { sumAmounts } from '../bytes/amount.ts';
import { TapwrightError } from '../bytes/error.ts';
import { type FeeRate, feeForWeight } from '../bytes/fee-rate.ts';
import { createTransaction } from '../chain/transaction.ts';
import { createPsbt } from '../psbt/building/creator.ts';
import type { Psbt } from '../psbt/psbt.ts';
import {
  type ClosureSpend,
  chooseClosures,
  closureInput,
  closureWitness,
  networkOf,
  payeeScript,
  type VtxoCoin,
} from './coin.ts';
import { hashLockOf, meetsCondition } from './condition.ts';

/** The VTXOs, destination and fee rate for `createExit`. */
export interface ExitRequest {
  /** The VTXOs, whose transactions must be on chain. Each delay counts from the VTXO's confirmation. */
  readonly coins: readonly VtxoCoin[];
  /** An on-chain address or scriptPubKey, which receives everything except the fee. */
  readonly to: string | Uint8Array;
  readonly feeRate: FeeRate;
}

/** An unsigned exit transaction, with its fee in satoshis. */
export interface Exit {
  readonly psbt: Psbt;
  readonly fee: bigint;
  /** The weight that the transaction will have once it is signed. */
  readonly weight: number;
}

/** What stands in for a condition witness that will be added later. */
function expectedConditionWitness({ coin, leaf }: ClosureSpend): readonly Uint8Array[] {
  const { condition } = leaf.closure;
  if (coin.conditionWitness || !condition) return coin.conditionWitness ?? [];
  if (hashLockOf(condition)) return [new Uint8Array(32)];
  if (meetsCondition(leaf.closure, [], coin.vtxo.network)) return [];
  throw new TapwrightError('condition-not-met', `The fee for leaf ${leaf.index} depends on its condition witness.`, {
    hint: 'Give that witness.',
  });
}

/**
 * Builds the PSBT that spends VTXOs through their exit closures, without the server. Sign it with `signPsbt`, and
 * finalize it with `finalizeClosure`. It throws `insufficient-funds` if the fee would leave only dust.
 */
export function createExit(request: ExitRequest): Exit {
  const { coins, to, feeRate } = request;
  const network = networkOf(coins);
  const { chain } = network;
  const spends = chooseClosures(coins, 'exit');
  const script = payeeScript(to, network);
  const signed = spends.map((spend) => {
    const signatures = spend.leaf.closure.keys.map(() => new Uint8Array(64));
    const { txid, vout } = spend.coin;
    return { txid, vout, witness: closureWitness(spend.leaf, signatures, expectedConditionWitness(spend)) };
  });
  const output = chain.createOutput(script, 0n, network);
  const weight = chain.weight(createTransaction({ inputs: signed, outputs: [output] }, network));
  const fee = feeForWeight(weight, feeRate);
  const held = sumAmounts(coins.map(({ amount }) => amount));
  const least = fee + chain.dustThreshold(output, network.dustRate);
  if (held < least) {
    const message = `The coins hold ${held} satoshis, and the fee with the smallest output comes to ${least}.`;
    throw new TapwrightError('insufficient-funds', message, { refused: true });
  }
  const psbt = createPsbt({ inputs: spends.map(closureInput), outputs: [{ script, amount: held - fee }] }, network);
  return { psbt, fee, weight };
}
