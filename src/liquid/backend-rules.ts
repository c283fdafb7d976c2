import type { BackendRules, Grant } from '../backend/shapes.ts';
import { sumAmounts } from '../bytes/amount.ts';
import { EMPTY, equalBytes } from '../bytes/bytes.ts';
import { formatId } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import { OP } from '../script/opcodes.ts';
import { liquidHeaderHash, readLiquidHeader } from './block.ts';
import { blindOutput } from './confidential/blind.ts';
import {
  assetCommitment,
  explicitOpening,
  lastValueBlinder,
  type Opening,
  randomBlinder,
} from './confidential/commitments.ts';
import type { AssetId } from './fields.ts';
import { asLiquidNetwork } from './network.ts';
import { type AssetAmount, explicitAmountOf, explicitOutput, feeOutput, isFeeOutput } from './output.ts';
import type { LiquidOutput, LiquidTransaction } from './shapes.ts';

function sumsByAsset(holdings: readonly AssetAmount[]): AssetAmount[] {
  const sums = new Map<string, AssetAmount>();
  for (const { asset, amount } of holdings) {
    sums.set(formatId(asset), { asset, amount: amount + (sums.get(formatId(asset))?.amount ?? 0n) });
  }
  return [...sums.values()].filter(({ amount }) => amount > 0n);
}

/** The reserves are explicit, so the blinders of the payments must cancel among themselves. */
async function payments(
  grants: readonly (Grant & AssetAmount)[],
  reserves: readonly AssetAmount[],
  network: Network,
): Promise<LiquidOutput[]> {
  const sources = reserves.map((held) => ({ generator: assetCommitment(held.asset), opening: explicitOpening(held) }));
  const last = grants.findLastIndex(({ blindingKey }) => blindingKey);
  const openings: Opening[] = [];
  const outputs: LiquidOutput[] = [];
  for (const [index, { script, blindingKey, asset, amount }] of grants.entries()) {
    if (!blindingKey) {
      outputs.push(explicitOutput(script, { asset, amount }));
      continue;
    }
    const part = { asset, amount, assetBlinder: randomBlinder() };
    const opening = { ...part, valueBlinder: index === last ? lastValueBlinder(part, [], openings) : randomBlinder() };
    openings.push(opening);
    outputs.push(await blindOutput({ script, blindingKey, opening }, sources, network));
  }
  return outputs;
}

export const LIQUID_BACKEND: BackendRules<LiquidTransaction> = {
  readHeader(reader) {
    const header = readLiquidHeader(reader);
    return { hash: liquidHeaderHash(header), previous: header.previous, time: header.time };
  },

  subsidy: 0n,
  replacement: { needsSignal: true },
  createBlock: ({ transactions, ...parts }) => ({
    header: {
      version: 0x2000_0000,
      ...parts,
      proof: { kind: 'signed', challenge: Uint8Array.of(OP._1), solution: EMPTY },
    },
    transactions,
  }),
  fee(tx, _spent, network) {
    const { policyAsset } = asLiquidNetwork(network);
    const fees = tx.outputs.filter(isFeeOutput).flatMap((output) => explicitAmountOf(output) ?? []);
    return sumAmounts(fees.filter(({ asset }) => equalBytes(asset, policyAsset)).map(({ amount }) => amount));
  },
  async grant(grants, amount, reserve, network) {
    const fee = { asset: asLiquidNetwork(network).policyAsset, amount };
    const paid = grants.map((grant) => ({ ...grant, asset: (grant.asset as AssetId | undefined) ?? fee.asset }));
    const reserves = sumsByAsset([...paid, fee]);
    return {
      spent: reserves.map((held) => explicitOutput(reserve, held)),
      outputs: [...(await payments(paid, reserves, network)), ...(amount > 0n ? [feeOutput(fee)] : [])],
    };
  },
};
