import { type BitcoinNetwork, bitcoin } from '../../bitcoin/networks.ts';
import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import type { JsonObject } from '../../bytes/json.ts';
import { ownBytes, toBase64, toHex } from '../../bytes/text.ts';
import { readBinary, type UserData } from '../../input/user-data.ts';
import { evenPoint, parseXOnlyKey, toXOnly } from '../../keys/public-key.ts';
import { decodePsbt, encodePsbt } from '../../psbt/codec.ts';
import { explainPsbt } from '../../psbt/explaining/explain.ts';
import type { Psbt, PsbtOutput } from '../../psbt/psbt.ts';
import type { PsbtRules } from '../../psbt/rules.ts';
import { witnessProgramScript } from '../../script/templates.ts';
import { ZERO_OUTPOINT } from '../asset/asset.ts';
import { assetPrefix, checkPrefix } from '../networks.ts';
import { isTaproot } from '../verify/outputs.ts';
import { ANY_TWEAK_RULES, PACKET_RULES, type PacketGlobals } from './fields.ts';
import { isVirtualPsbt } from './marker.ts';
import { MAX_PACKET_AMOUNT, type VirtualInput, type VirtualOutput, type VirtualPacket } from './packet.ts';

function withRules(network: BitcoinNetwork, psbt: PsbtRules): BitcoinNetwork {
  return { ...network, chain: { ...network.chain, psbt } };
}

function checkVersion(version: number | undefined): number {
  if (version === 0 || version === 1) return version;
  throw new TapwrightError('unknown-packet-version', `A virtual packet has version 0 or 1, not ${version ?? 'none'}.`);
}

function checkAmount(amount: bigint | undefined): bigint {
  if (typeof amount === 'bigint' && amount >= 0n && amount <= MAX_PACKET_AMOUNT) return amount;
  throw new TapwrightError('invalid-amount', 'An amount in a virtual packet is a bigint from 0 to 2^63 - 1.');
}

function fromPsbtOutput({ script, ...fields }: PsbtOutput): VirtualOutput {
  if (!isTaproot(script)) throw new TapwrightError('invalid-virtual-packet', 'Its script is not that of a script key.');
  return {
    ...fields,
    amount: checkAmount(fields.amount),
    scriptKey: evenPoint(parseXOnlyKey(script.subarray(2))),
  } as VirtualOutput;
}

function toPsbtOutput({ scriptKey, ...fields }: VirtualOutput): PsbtOutput {
  return { ...fields, amount: checkAmount(fields.amount), script: witnessProgramScript(1, toXOnly(scriptKey)) };
}

function eachOutput<From, To>(outputs: readonly From[], convert: (output: From) => To): To[] {
  return outputs.map((each, output) => within(`Output ${output}`, { output }, () => convert(each)));
}

function toPsbt({ network, version, inputs, outputs, ...rest }: VirtualPacket): Psbt & PacketGlobals {
  return {
    txVersion: 2,
    ...rest,
    network: withRules(network, PACKET_RULES),
    version: 0,
    isVirtual: true,
    assetPrefix: assetPrefix(network),
    packetVersion: checkVersion(version),
    inputs: inputs.map((input) => ({ ...ZERO_OUTPOINT, sequence: 0, ...input })),
    outputs: eachOutput(outputs, toPsbtOutput),
  };
}

/**
 * Decodes a packet from bytes, hex or a PSBT value. Without `network`, it uses the PSBT value's network, or else the
 * first network that fits the packet's address prefix.
 */
export function decodeVirtualPacket(
  data: Uint8Array | string | Psbt<BitcoinTransaction>,
  network?: BitcoinNetwork,
): VirtualPacket {
  if (typeof data === 'object' && data !== null && 'inputs' in data)
    return decodeVirtualPacket(encodePsbt(data), network ?? (data.network as BitcoinNetwork));
  const bytes = ownBytes(data);
  if (!isVirtualPsbt(bytes))
    throw new TapwrightError('not-virtual-packet', 'The data is not a PSBT that is marked as virtual.');
  const psbt: Psbt & Partial<PacketGlobals> = decodePsbt(bytes, withRules(network ?? bitcoin, PACKET_RULES));
  const { isVirtual: _, assetPrefix: prefix = '', packetVersion, inputs, outputs, ...rest } = psbt;
  return within('Virtual packet', {}, () => ({
    ...rest,
    network: checkPrefix(prefix, network),
    version: checkVersion(packetVersion),
    inputs: inputs as readonly VirtualInput[],
    outputs: eachOutput(outputs, fromPsbtOutput),
  }));
}

/** Reads a packet from a user's input, which may be binary, hex or base64. */
export function readVirtualPacket(data: UserData, network?: BitcoinNetwork): VirtualPacket {
  return decodeVirtualPacket(readBinary(data), network);
}

/** Encodes a packet as a binary virtual PSBT, in tapd's format. */
export function encodeVirtualPacket(packet: VirtualPacket): Uint8Array {
  return encodePsbt(toPsbt(packet));
}

/**
 * Returns the packet as an ordinary PSBT, with the asset fields among its unknown entries. `decodeVirtualPacket`
 * converts it back.
 */
export function packetPsbt(packet: VirtualPacket): Psbt<BitcoinTransaction> {
  const { network, inputs } = packet;
  // A merkle root that BIP 371 would refuse survives only under a rule that takes it.
  const isPlain = inputs.every(({ tapMerkleRoot }) => !tapMerkleRoot || tapMerkleRoot.length === 32);
  return decodePsbt(encodeVirtualPacket(packet), isPlain ? network : withRules(network, ANY_TWEAK_RULES));
}

/** Encodes a packet as a virtual PSBT in base64. */
export function formatVirtualPacket(packet: VirtualPacket): string {
  return toBase64(encodeVirtualPacket(packet));
}

export function explainVirtualPacket(packet: VirtualPacket): JsonObject {
  const { inputs, outputs } = explainPsbt(toPsbt(packet));
  // The transaction around a packet is a blank form: its outpoints and addresses mean nothing.
  return {
    version: packet.version,
    inputs: inputs.map(({ txid: _, vout: __, type: ___, sequence: ____, ...fields }) => fields),
    outputs: packet.outputs.map(({ scriptKey, address }, index) => {
      const { script: _, ...fields } = outputs[index] ?? {};
      return { scriptKey: toHex(scriptKey), ...fields, address: address && fields.address };
    }),
  };
}
