import type { BitcoinOutput, BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { concatBytes, EMPTY } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import type { Txid } from '../../bytes/ids.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { witnessProgramScript } from '../../script/templates.ts';
import {
  type Asset,
  isGenesisAsset,
  NO_PREV_ID,
  prevIdPreimage,
  prevIdText,
  tapAssetIdOf,
  withoutStacks,
  ZERO_HASH,
} from '../asset/asset.ts';
import { assetLeaf } from '../asset/codec.ts';
import type { AssetInput } from '../commitment/split.ts';
import { refusal } from '../refusal.ts';
import { encodeWith } from '../tlv/values.ts';
import type { SumNode } from '../tree/node.ts';
import { sumNodeCodec } from '../tree/sum-proof.ts';
import { sumTreeOf, sumTreeRoot } from '../tree/sum-tree.ts';
import { low32 } from './locks.ts';

// A transfer is signed as a Bitcoin transaction that is never broadcast. Its one input stands for a tree of all the
// assets spent, and its one output for a tree of all those made.

/** What one of a transfer's witnesses must satisfy. */
export interface VirtualSpend {
  readonly input: AssetInput;
  readonly tx: BitcoinTransaction;
  readonly spent: BitcoinOutput;
}

/** Whose locks a virtual transaction takes: the new asset's, or as in tapd 0.3 those of the input being spent. */
export type LockSource = 'output' | 'input';

interface VirtualTransfer {
  readonly inputSum: bigint;
  readonly outputSum: bigint;
  /** In the order of the asset's witnesses. */
  readonly spends: readonly VirtualSpend[];
}

/** An asset's amount has 64 bits, and goes into the signed field as it is. */
function virtualOutput(key: Uint8Array, amount: bigint): BitcoinOutput {
  return { value: BigInt.asIntN(64, amount), script: witnessProgramScript(1, key) };
}

function outputRoot(asset: Asset): SumNode {
  if (asset.splitRoot) return asset.splitRoot;
  const group = asset.groupKey ? toXOnly(asset.groupKey) : ZERO_HASH;
  const key = sha256(concatBytes(group, tapAssetIdOf(asset.genesis), toXOnly(asset.scriptKey)));
  return sumTreeRoot(sumTreeOf([[key, assetLeaf(withoutStacks(asset))]]));
}

/** The input that each witness names. All of `inputs` must be named. */
function namedInputs({ witnesses }: Asset, inputs: readonly AssetInput[]): AssetInput[] {
  const byId = new Map(inputs.map((input) => [prevIdText(input.prevId), input]));
  if (witnesses.length === 0)
    throw refusal('missing-asset-input', 'The asset is not newly minted, but it has no inputs.');
  const named = witnesses.map(({ prevId }, input) => {
    const found = prevId && byId.get(prevIdText(prevId));
    if (found) return found;
    throw refusal('missing-asset-input', `The asset that input ${input} spends is not among those given.`, { input });
  });
  const distinct = new Set(named).size;
  if (distinct < named.length) throw refusal('duplicate-asset-input', 'The transfer spends one asset twice.');
  if (distinct === byId.size) return named;
  throw refusal('unused-asset-input', 'An asset is given as an input, and the transfer does not spend it.');
}

/** The virtual transactions of the transfer into `asset`. A new asset of a group spends itself, under the group key. */
export function virtualTransfer(asset: Asset, inputs: readonly AssetInput[], locksFrom?: LockSource): VirtualTransfer {
  const groupKey = isGenesisAsset(asset) ? asset.groupKey : undefined;
  const named = groupKey ? [{ prevId: NO_PREV_ID, asset: withoutStacks(asset) }] : namedInputs(asset, inputs);
  const inputRoot = sumTreeRoot(
    sumTreeOf(named.map((input) => [sha256(prevIdPreimage(input.prevId)), assetLeaf(input.asset)])),
  );
  const txid = sha256(encodeWith(sumNodeCodec, inputRoot)) as Txid;
  const { hash, sum: outputSum } = outputRoot(asset);
  const outputs = [virtualOutput(hash, outputSum)];
  const spends = named.map((input, vout) => {
    const { locktime, relativeLocktime } = locksFrom === 'input' ? input.asset : asset;
    const txInput = {
      txid,
      vout,
      scriptSig: EMPTY,
      sequence: low32(relativeLocktime),
      witness: itemAt(asset.witnesses, vout).stack,
    };
    const tx = { version: 2, inputs: [txInput], outputs, locktime: low32(locktime) };
    return { input, tx, spent: virtualOutput(toXOnly(groupKey ?? input.asset.scriptKey), input.asset.amount) };
  });
  return { inputSum: inputRoot.sum, outputSum, spends };
}
