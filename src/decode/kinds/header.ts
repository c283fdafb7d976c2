import { decodeHeader, headerHash } from '../../bitcoin/block.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { bytesToBigInt, fromHex } from '../../bytes/text.ts';
import { chainDetails, explainHeader, type Findings } from '../chain-details.ts';
import type { Decoder, Sample } from '../kind.ts';
import { BITCOINPAY_HEADER_SIZE, startsWithBitcoinpayHeader } from '../layouts.ts';
import { findNetwork, type NetworkChoice } from '../networks.ts';

/** The compact form of a target: a size in bytes, then its first three. */
function targetOf(bits: number): bigint {
  return BigInt(bits & 0x7f_ffff) << BigInt(8 * ((bits >>> 24) - 3));
}

/** Any 80 bytes read as a Bitcoin header, so it is recognised by its proof of work. */
function bitcoinHeader(bytes: Uint8Array): Findings & { readonly isLikely: boolean } {
  const header = decodeHeader(bytes);
  const hash = formatId(headerHash(header));
  const meetsTarget = header.bits >>> 24 <= 32 && bytesToBigInt(fromHex(hash)) <= targetOf(header.bits);
  return { hash, ...explainHeader(header), meetsTarget, isLikely: meetsTarget };
}

function choiceFor({ bytes, options }: Sample): NetworkChoice {
  const isOpen = options.network === undefined && !options.genesis && !options.policyAsset;
  const isMeant = options.as !== undefined || startsWithBitcoinpayHeader(bytes());
  return isOpen && isMeant && bytes().length === BITCOINPAY_HEADER_SIZE ? { network: 'bitcoinpay' } : options;
}

export const decode: Decoder = async (sample) => {
  const network = await findNetwork(choiceFor(sample));
  const { header = bitcoinHeader } = await chainDetails(network);
  const { isLikely, ...fields } = header(sample.bytes());
  if (isLikely || sample.options.as !== undefined) return { kind: 'header', network: network.name, ...fields };
  throw new TapwrightError('unrecognised-data', 'The bytes do not look like a block header.');
};
