import { decodeHeader, headerHash } from '../../bitcoin/block.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { bytesToBigInt, fromHex } from '../../bytes/text.ts';
import { explainHeader } from '../chain-details.ts';
import type { Decoder } from '../kind.ts';
import { findNetwork } from '../networks.ts';

/** The compact form of a target: a size in bytes, then its first three. */
function targetOf(bits: number): bigint {
  return BigInt(bits & 0x7f_ffff) << BigInt(8 * ((bits >>> 24) - 3));
}

/** A Bitcoin block header. Any 80 bytes read as one, so it is recognised by its proof of work. */
export const decode: Decoder = async ({ bytes, options }) => {
  const header = decodeHeader(bytes());
  const hash = formatId(headerHash(header));
  const meetsTarget = header.bits >>> 24 <= 32 && bytesToBigInt(fromHex(hash)) <= targetOf(header.bits);
  if (!meetsTarget && options.as === undefined)
    throw new TapwrightError('unrecognised-data', 'The header has no proof of work.');
  return { kind: 'header', network: (await findNetwork(options)).name, hash, ...explainHeader(header), meetsTarget };
};
