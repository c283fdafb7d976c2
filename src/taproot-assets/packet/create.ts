import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { EMPTY } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../../bytes/error.ts';
import type { KeyOrigin } from '../../keys/path.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import { type AssetAddress, parseAssetAddress } from '../address.ts';
import { type Asset, NO_PREV_ID, type PrevId, type TapAssetId, TOMBSTONE_KEY } from '../asset/asset.ts';
import { type AssetKey, withEvenY } from '../asset/keys.ts';
import { anchorOutput, siblingCodec } from '../commitment/anchor-output.ts';
import { encodeProof } from '../proof/codec.ts';
import { type AssetProof, inputOf, lastProof, type ProofFile } from '../proof/proof.ts';
import { encodeWith } from '../tlv/values.ts';
import { checkInclusion } from '../verify/outputs.ts';
import { ownershipTransfer } from '../verify/step.ts';
import { anchorKeyFields, spendingFields } from './key-fields.ts';
import { OUTPUT_TYPE, type VirtualInput, type VirtualOutput, type VirtualPacket } from './packet.ts';

/** An asset that you hold, with its proof history. */
export interface AssetCoin {
  readonly history: ProofFile | AssetProof;
  /** The key behind the script key. You can omit it if you sign with the single private key or a descriptor. */
  readonly key?: AssetKey | undefined;
  /** Where its anchor output's internal key comes from. */
  readonly anchorOrigin?: KeyOrigin | undefined;
}

/** The fields that tapd writes even when they are empty. */
function blankInput(prevId: PrevId): VirtualInput {
  return {
    prevId,
    anchorAmount: 0n,
    anchorScript: EMPTY,
    anchorSighashType: 0,
    anchorMerkleRoot: EMPTY,
    anchorSibling: EMPTY,
  };
}

export function virtualOutput(
  fields: Pick<VirtualOutput, 'amount' | 'scriptKey' | 'anchorIndex'> & Partial<VirtualOutput>,
): VirtualOutput {
  const {
    type = OUTPUT_TYPE.SIMPLE,
    interactive = true,
    assetVersion = 0,
    locktime = 0n,
    relativeLocktime = 0n,
  } = fields;
  return {
    ...fields,
    scriptKey: withEvenY(fields.scriptKey),
    type,
    interactive,
    assetVersion,
    locktime,
    relativeLocktime,
  };
}

export function anchorFields(key: AssetKey): Partial<VirtualOutput> {
  return { ...anchorKeyFields(key), anchorSibling: key.tree };
}

/**
 * Builds the packet input that spends an asset. It throws if the last proof does not show the asset in its anchor
 * output.
 */
export function virtualInput(coin: AssetCoin, network: BitcoinNetwork): VirtualInput {
  const { history, key, anchorOrigin } = coin;
  const proof = lastProof(history);
  const { internalKey, outputIndex, commitment } = proof.inclusion;
  const anchorKey = { publicKey: internalKey, origin: anchorOrigin, tree: commitment?.sibling };
  const { script, merkleRoot } = anchorOutput(checkInclusion(proof, network), anchorKey, network);
  return {
    ...(key && spendingFields(key, network)),
    ...blankInput(inputOf(proof).prevId),
    ...anchorKeyFields(anchorKey),
    anchorAmount: itemAt(proof.anchorTx.outputs, outputIndex).value,
    anchorScript: script,
    anchorMerkleRoot: merkleRoot,
    anchorSibling: anchorKey.tree ? encodeWith(siblingCodec, anchorKey.tree) : EMPTY,
    asset: proof.asset,
    proof: encodeProof(proof),
  };
}

function template(
  assetId: TapAssetId | undefined,
  outputs: readonly VirtualOutput[],
  network: BitcoinNetwork,
): VirtualPacket {
  return {
    network,
    version: 1,
    inputs: [blankInput({ ...NO_PREV_ID, assetId: assetId ?? NO_PREV_ID.assetId })],
    outputs,
  };
}

/** An address to pay. Give an amount too if the address leaves it to the sender. */
export type AssetPayee = string | AssetAddress | { readonly address: string | AssetAddress; readonly amount: bigint };

function addressOutput(
  payee: AssetPayee,
  anchorIndex: (version: number) => number,
  network: BitcoinNetwork,
): VirtualOutput & { address: AssetAddress } {
  const { address: given, amount: chosen } =
    typeof payee !== 'string' && 'address' in payee ? payee : { address: payee, amount: undefined };
  const address = typeof given === 'string' ? parseAssetAddress(given, network) : given;
  const { version, assetVersion, scriptKey, internalKey: anchorKey, sibling: anchorSibling, courier } = address;
  const fields = { amount: chosen ?? address.amount, scriptKey, assetVersion, anchorKey, anchorSibling, courier };
  return { ...virtualOutput({ ...fields, interactive: version === 2, anchorIndex: anchorIndex(version) }), address };
}

/**
 * Creates an unfunded packet that pays addresses of one asset and one version. Pass it to `fundVirtualPacket`. For
 * versions 0 and 1, output 0 is reserved for the change.
 */
export function packetForAddresses(payees: readonly AssetPayee[], network: BitcoinNetwork): VirtualPacket {
  const outputs = payees.map((payee, at) =>
    within(`Payee ${at + 1}`, {}, () => addressOutput(payee, (version) => (version === 2 ? at : at + 1), network)),
  );
  const first = outputs[0]?.address;
  if (!first) throw new TapwrightError('no-payee', 'There is no address to pay.');
  if (outputs.some(({ address }) => address.version !== first.version)) {
    throw new TapwrightError('mixed-address-versions', 'One send pays addresses of one version.');
  }
  const change = virtualOutput({
    type: OUTPUT_TYPE.SPLIT_ROOT,
    interactive: false,
    amount: 0n,
    scriptKey: TOMBSTONE_KEY,
    anchorIndex: 0,
  });
  return {
    ...template(first.assetId, first.version === 2 ? outputs : [change, ...outputs], network),
    version: first.version === 0 ? 0 : 1,
  };
}

/** A recipient who takes part in the send, and so needs no address. */
export interface InteractivePayment
  extends Pick<VirtualOutput, 'amount' | 'assetVersion' | 'locktime' | 'relativeLocktime' | 'altLeaves'> {
  readonly scriptKey: PublicKey;
  readonly anchorKey: AssetKey;
  /** Default: its place in the list. */
  readonly anchorIndex?: number | undefined;
}

/** Creates an unfunded packet that pays script keys directly, without addresses. Pass it to `fundVirtualPacket`. */
export function packetForInteractiveSend(
  assetId: TapAssetId,
  payments: readonly InteractivePayment[],
  network: BitcoinNetwork,
): VirtualPacket {
  if (payments.length === 0) throw new TapwrightError('no-payee', 'There is nobody to pay.');
  const outputs = payments.map(({ anchorKey, anchorIndex, ...fields }, at) =>
    virtualOutput({ ...fields, ...anchorFields(anchorKey), anchorIndex: anchorIndex ?? at }),
  );
  return template(assetId, outputs, network);
}

/** The options of `proveOwnership` and `packetForOwnership`. */
export interface OwnershipOptions {
  readonly key?: AssetKey | undefined;
  /** 32 bytes that the verifier chose. Without them, anyone who sees the proof can replay it. */
  readonly challenge?: Uint8Array | undefined;
}

/** Creates the packet that you sign to prove that you hold an asset. The packet cannot move the asset. */
export function packetForOwnership(
  owned: Asset,
  network: BitcoinNetwork,
  options: OwnershipOptions = {},
): VirtualPacket {
  const { key, challenge } = options;
  const { input, asset } = ownershipTransfer(owned, challenge, network);
  const { amount, scriptKey, version: assetVersion } = asset;
  const inputs = [{ ...(key && spendingFields(key, network)), ...blankInput(input.prevId), asset: owned }];
  return {
    network,
    version: 1,
    inputs,
    outputs: [virtualOutput({ amount, scriptKey, assetVersion, asset, anchorIndex: 0 })],
  };
}
