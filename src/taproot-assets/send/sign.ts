import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, within } from '../../bytes/error.ts';
import { PrivateKey } from '../../keys/private-key.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { type FinalizeOptions, finalizePsbt } from '../../psbt/finalizing/finalizer.ts';
import type { InputNote } from '../../psbt/psbt.ts';
import { type AsyncSigner, type SigningRequestOptions, signPsbtWith } from '../../psbt/signing/requests.ts';
import { type SigningKey, type SignOptions, type SignResult, signPsbt } from '../../psbt/signing/signer.ts';
import { scriptKeyOf, uniqueAssetKey } from '../asset/keys.ts';
import { spendingFields } from '../packet/key-fields.ts';
import type { VirtualInput, VirtualPacket } from '../packet/packet.ts';
import { virtualTransfer } from '../vm/virtual-transaction.ts';
import { checkTransition } from '../vm/vm.ts';
import { packetTransition, withRootAsset } from './prepare.ts';
import { type PacketReview, reviewPacket } from './review.ts';
import { type BitcoinPsbt, signerFields, virtualPsbt } from './virtual-psbt.ts';

/** A packet after signing, with the inputs that were signed and the reasons why others were skipped. */
export interface PacketSignResult {
  readonly packet: VirtualPacket;
  readonly signedInputs: readonly number[];
  readonly skipped: readonly InputNote[];
}

/** The result of `finalizeVirtualPacket`. */
export interface PacketFinalizeResult {
  readonly packet: VirtualPacket;
  /** Whether every input has its witness, and the VM accepts the transfer. */
  readonly complete: boolean;
  readonly unfinished: readonly InputNote[];
}

/** Returns the virtual transaction of each input as an ordinary PSBT. `signingRequests` gives its signature hashes. */
export function virtualPsbts(packet: VirtualPacket): BitcoinPsbt[] {
  const { asset, inputs } = packetTransition(packet);
  return virtualTransfer(asset, inputs).spends.map((spend, input) =>
    within(`Asset input ${input}`, { input }, () => virtualPsbt(spend, itemAt(packet.inputs, input), packet.network)),
  );
}

const atInput = (notes: readonly InputNote[], input: number): InputNote[] => notes.map((note) => ({ ...note, input }));

function withResults(packet: VirtualPacket, results: readonly SignResult[]): PacketSignResult {
  const inputs = packet.inputs.map((input, at) => ({
    ...input,
    ...signerFields(itemAt(itemAt(results, at).psbt.inputs, 0)),
  }));
  return {
    packet: { ...packet, inputs },
    signedInputs: results.flatMap(({ signedInputs }, at) => (signedInputs.length > 0 ? [at] : [])),
    skipped: results.flatMap(({ skipped }, at) => atInput(skipped, at)),
  };
}

/** An input that does not say what is behind its script key may be a single key's, plain or as a version 2 address has it. */
function described(input: VirtualInput, keys: readonly SigningKey[], { network }: VirtualPacket): VirtualInput {
  if (input.tapInternalKey || input.tapLeafScripts) return input;
  const { assetId, scriptKey } = input.prevId;
  for (const { publicKey } of keys.filter((key) => key instanceof PrivateKey)) {
    const forms = [{ publicKey }, uniqueAssetKey({ publicKey }, assetId, network)];
    const found = forms.find((form) => equalBytes(toXOnly(scriptKeyOf(form, network)), scriptKey.subarray(1)));
    if (found) return { ...input, ...spendingFields(found, network) };
  }
  return input;
}

/**
 * Adds every signature that the keys can make, as `signPsbt` does, and reports which outputs belong to the keys.
 *
 * The signatures do not cover the network, the anchor keys or the root asset of a split. Sign the anchor transaction
 * only if you built it from the packet yourself.
 */
export function signVirtualPacket(
  packet: VirtualPacket,
  keys: SigningKey | readonly SigningKey[],
  options: Omit<SignOptions, 'inputs'> = {},
): PacketSignResult & PacketReview {
  const given = [keys].flat();
  const psbts = virtualPsbts({ ...packet, inputs: packet.inputs.map((input) => described(input, given, packet)) });
  const results = psbts.map((psbt, input) =>
    within(`Asset input ${input}`, { input }, () => signPsbt(psbt, given, options)),
  );
  return { ...withResults(packet, results), ...reviewPacket(packet, given, options) };
}

/**
 * Signs a packet with an external signer, as `signPsbtWith` does. A request's `input` is the index of the packet's
 * input. Unlike `signVirtualPacket`, this does not review the outputs.
 */
export async function signVirtualPacketWith(
  packet: VirtualPacket,
  signer: AsyncSigner,
  options: Omit<SigningRequestOptions, 'inputs'> = {},
): Promise<PacketSignResult> {
  const results: SignResult[] = [];
  for (const [input, psbt] of virtualPsbts(packet).entries()) {
    results.push(await signPsbtWith(psbt, (request) => signer({ ...request, input }), options));
  }
  return withResults(packet, results);
}

/**
 * Builds the witness of each input that has enough signatures, by key path, Miniscript leaf or `custom` finalizer. When
 * every input has a witness, it verifies the transfer and throws if that is invalid. It does not check that timelocks
 * have passed.
 */
export function finalizeVirtualPacket(
  packet: VirtualPacket,
  options: Pick<FinalizeOptions, 'custom' | 'allowMalleable'> = {},
): PacketFinalizeResult {
  const { custom, allowMalleable } = options;
  const psbts = virtualPsbts(packet);
  const { asset, ...transition } = packetTransition(packet);
  const unfinished: InputNote[] = [];
  const witnesses = asset.witnesses.map((witness, input) => {
    if (witness.stack.length > 0) return witness;
    const result = finalizePsbt(itemAt(psbts, input), {
      allowMalleable,
      custom: custom && ((fields, _, psbt) => custom(fields, input, psbt)),
    });
    unfinished.push(...atInput(result.unfinished, input));
    return { ...witness, stack: itemAt(result.psbt.inputs, 0).finalWitness ?? [] };
  });
  const root = { ...asset, witnesses };
  const complete = witnesses.every(({ stack }) => stack.length > 0);
  if (complete) checkTransition({ ...transition, asset: root }, packet.network);
  return { packet: withRootAsset(packet, root), complete, unfinished };
}
