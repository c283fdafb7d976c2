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

export interface ExitRequest {
  /** VTXOs whose transactions are on chain. Each one's delay counts from its confirmation. */
  readonly coins: readonly VtxoCoin[];
  /** An address on chain, or its script. It gets everything but the fee. */
  readonly to: string | Uint8Array;
  readonly feeRate: FeeRate;
}

export interface Exit {
  readonly psbt: Psbt;
  readonly fee: bigint;
  /** Once signed. */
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

/** The transaction that takes VTXOs out through their exits, without the server. */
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
