import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { descriptorKeys } from '../../descriptor/descriptor.ts';
import { rootOrigin, signingKeys } from '../../descriptor/keys/key.ts';
import { formatOrigin } from '../../keys/path.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { createPsbt } from '../../psbt/building/creator.ts';
import { type PsbtWarning, summarizePsbt } from '../../psbt/explaining/summary.ts';
import { keyOrigins, type PsbtOutput } from '../../psbt/psbt.ts';
import { type Keyring, keyringOf } from '../../psbt/signing/keyring.ts';
import type { SigningKey, SignOptions } from '../../psbt/signing/signer.ts';
import { witnessProgramScript } from '../../script/templates.ts';
import { treeHash } from '../../taproot/tree.ts';
import { type Asset, NO_PREV_ID, prevIdText, splitOf, ZERO_OUTPOINT } from '../asset/asset.ts';
import { scriptKeyOf, uniqueAssetKey } from '../asset/keys.ts';
import { OUTPUT_TYPE, type VirtualOutput, type VirtualPacket } from '../packet/packet.ts';
import { packetTransition } from './prepare.ts';

// A packet's maker may be dishonest, so its word on an output counts only where the keys or the signed assets bear it out.

/**
 * The findings that a signer should read before passing a packet on. Warnings do not stop signing.
 *
 * - `false-change`: An output names your key or its origin, but its script key is not proved to be yours.
 * - `distant-change`: Your descriptor derives an output, but at an index that a wallet may never scan.
 * - `foreign-anchor`: An output is yours, but someone else may be able to spend its anchor output.
 * - `address-mismatch`: An output's anchor is not the one that its address asks for.
 * - `asset-differs`: The signed asset has other timelocks, another version or more records than its output states.
 * - `ownership-proof`: The packet moves nothing, but whoever gets its signature can pose as the asset's owner.
 */
export interface PacketReview {
  /** The outputs whose script key is proved to be the signer's own. */
  readonly ownOutputs: readonly number[];
  readonly warnings: readonly PsbtWarning[];
}

type Problem = readonly [code: string, message: string];

const warningsAt = (output: number, problems: readonly Problem[]): PsbtWarning[] =>
  problems.map(([code, text]) => ({ code, message: `Output ${output} ${text}.`, output }));

/** Whether one of the keys, with no script beside it, is behind the output's script key. */
function isPlainlyOwn(output: VirtualOutput, keyring: Keyring, { network, inputs }: VirtualPacket): boolean {
  const { assetId } = itemAt(inputs, 0).prevId;
  const derived = keyOrigins(output).flatMap((origin) => keyring.keyFor({ publicKey: origin.publicKey, origin }) ?? []);
  return [...keyring.singles, ...derived]
    .flatMap(({ publicKey }) => [{ publicKey }, uniqueAssetKey({ publicKey }, assetId, network)])
    .some((key) => equalBytes(toXOnly(scriptKeyOf(key, network)), toXOnly(output.scriptKey)));
}

/** A descriptor derives a script key as it would a taproot output. */
function descriptorPlaces(packet: VirtualPacket, options: SignOptions): { own: boolean[]; distant: PsbtWarning[] } {
  const outputs = packet.outputs.map(
    ({ scriptKey, derivations, tapDerivations }): PsbtOutput => ({
      script: witnessProgramScript(1, toXOnly(scriptKey)),
      amount: 0n,
      derivations,
      tapDerivations,
    }),
  );
  const summary = summarizePsbt(createPsbt({ inputs: [], outputs }, packet.network), options);
  return {
    own: summary.outputs.map(({ own }) => own !== undefined),
    distant: summary.warnings.filter(({ code }) => code === 'distant-change'),
  };
}

function falseClaim(output: VirtualOutput, keyring: Keyring, fingerprints: ReadonlySet<string>): Problem[] {
  const origin = keyOrigins(output).find(({ fingerprint }) => fingerprints.has(toHex(fingerprint)));
  const key = output.tapInternalKey && keyring.keyFor({ publicKey: output.tapInternalKey, origin: undefined });
  if (!origin && !key) return [];
  const claim = origin ? `carries the key origin [${formatOrigin(origin)}]` : 'names your key';
  return [['false-change', `${claim}, and its script key is not proved to be yours: count it as a payment`]];
}

/** Whoever can spend the bitcoin output can destroy the assets in it. */
function foreignAnchor(
  { anchorKey, anchorSibling, anchorDerivations, anchorTapDerivations }: VirtualOutput,
  keyring: Keyring,
): Problem[] {
  const origins = [undefined, ...(anchorDerivations ?? []), ...(anchorTapDerivations ?? [])];
  const publicKey = anchorKey && toXOnly(anchorKey);
  const isOwn = publicKey && origins.some((origin) => keyring.keyFor({ publicKey, origin }));
  if (isOwn && !anchorSibling) return [];
  const fault = isOwn ? 'has scripts that others may spend it by' : 'has a key that is not proved to be yours';
  return [['foreign-anchor', `is yours, and its anchor output ${fault}. Whoever spends that can destroy the asset`]];
}

function addressAnchor({ address, anchorKey, anchorSibling }: VirtualOutput, { network }: VirtualPacket): Problem[] {
  if (!address) return [];
  const [asked, given] = [address.sibling, anchorSibling].map((tree) => tree && toHex(treeHash(tree, network)));
  if (anchorKey && equalBytes(toXOnly(anchorKey), toXOnly(address.internalKey)) && asked === given) return [];
  return [['address-mismatch', 'has another anchor output than its address asks for']];
}

/** All of a signed asset but its amount and script key, which `packetTransition` holds to the output. */
function differences(output: VirtualOutput, asset: Asset, root: Asset): string[] {
  const { assetVersion = output.address?.assetVersion ?? 0, locktime = 0n, relativeLocktime = 0n } = output;
  const isSplit = splitOf(asset) !== undefined;
  const hasOddWitness = asset.witnesses.some(
    ({ prevId, unknown }) => unknown?.length || (isSplit && prevId && prevIdText(prevId) !== prevIdText(NO_PREV_ID)),
  );
  // The root's locks are the ones that are signed, and a split may repeat them or state none.
  const lock = (name: string, stated: bigint, own: bigint, signed: bigint): string | false =>
    (isSplit ? [stated, own].some((each) => each !== 0n && each !== signed) : stated !== signed) &&
    `${name} ${signed} in place of ${stated === signed ? own : stated}`;
  return [
    asset.version !== assetVersion && `version ${asset.version} in place of ${assetVersion}`,
    output.address && output.address.assetVersion !== assetVersion && 'another version than its address asks for',
    lock('lock time', locktime, asset.locktime, root.locktime),
    lock('relative lock time', relativeLocktime, asset.relativeLocktime, root.relativeLocktime),
    asset.scriptVersion !== 0 && `script version ${asset.scriptVersion}, which nobody can spend`,
    isSplit && asset.splitRoot !== undefined && 'a split root of its own',
    (Boolean(asset.unknown?.length) || hasOddWitness) && 'further records',
  ].filter((each) => typeof each === 'string');
}

function signedOtherwise(output: VirtualOutput, root: Asset): Problem[] {
  const found = new Set(
    [output.asset, output.splitAsset].flatMap((asset) => (asset ? differences(output, asset, root) : [])),
  );
  return found.size > 0 ? [['asset-differs', `is signed with ${[...found].join('; ')}`]] : [];
}

/** Where the assets that are signed, or the anchor outputs, differ from what the outputs state. It needs no key. */
export function signedWarnings(packet: VirtualPacket): PsbtWarning[] {
  const root = packetTransition(packet).asset;
  return packet.outputs.flatMap((output, index) =>
    output.type === OUTPUT_TYPE.PASSIVE_ONLY
      ? []
      : warningsAt(index, [...addressAnchor(output, packet), ...signedOtherwise(output, root)]),
  );
}

export function reviewPacket(packet: VirtualPacket, keys: readonly SigningKey[], options: SignOptions): PacketReview {
  const { network, inputs, outputs } = packet;
  const secret = keys.filter((key) => 'secrets' in key);
  const descriptors = [...secret, ...(options.descriptors ?? [])];
  const ringOf = (given: readonly SigningKey[]): Keyring =>
    keyringOf(
      given.flatMap((key) => ('secrets' in key ? key.secrets : [{ key, origin: undefined }])),
      network,
    );
  const all = ringOf(keys);
  const free = options.allowOutsideDescriptor ? all : ringOf(keys.filter((key) => !('secrets' in key)));
  const described = descriptors.flatMap((each) => descriptorKeys('descriptor' in each ? each.descriptor : each));
  const fingerprints = new Set([
    ...all.fingerprints,
    ...described.flatMap(signingKeys).map((key) => toHex(rootOrigin(key).fingerprint)),
  ]);
  const places = descriptorPlaces(packet, { ...options, descriptors });
  const ownOutputs: number[] = [];
  const warnings = [...places.distant, ...signedWarnings(packet)];
  for (const [index, output] of outputs.entries()) {
    if (output.type === OUTPUT_TYPE.PASSIVE_ONLY) continue;
    const isOwn = places.own[index] || isPlainlyOwn(output, free, packet);
    if (isOwn) ownOutputs.push(index);
    warnings.push(...warningsAt(index, isOwn ? foreignAnchor(output, all) : falseClaim(output, all, fingerprints)));
  }
  if (inputs.every(({ prevId }) => formatOutpoint(prevId.outpoint) === formatOutpoint(ZERO_OUTPOINT))) {
    const message = 'This moves nothing. It proves ownership, and whoever gets it can pass for the holder.';
    warnings.push({ code: 'ownership-proof', message });
  }
  return { ownOutputs, warnings };
}
