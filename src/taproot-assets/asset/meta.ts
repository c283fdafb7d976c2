import { attempt, checkInteger, TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { isJsonObject, readJson } from '../../input/user-data.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import { type Extensible, records } from '../tlv/records.ts';
import * as tlv from '../tlv/values.ts';
import { ZERO_HASH } from './asset.ts';

/** The values of `AssetMeta.type`, for opaque bytes and for JSON. */
export const META_TYPE = { OPAQUE: 0, JSON: 1 } as const;

/**
 * The metadata that an issuer gives an asset, of at most 1 MiB. The genesis holds its hash, and the first proof reveals
 * it.
 */
export interface AssetMeta extends Extensible {
  readonly type: number;
  readonly data: Uint8Array;
  /** How many digits of an amount are shown after the decimal point. */
  readonly decimals?: number | undefined;
  /** Whether the issuer commits to the supply on chain, with `delegationKey`. */
  readonly supplyCommitments?: boolean | undefined;
  readonly universes?: readonly string[] | undefined;
  readonly delegationKey?: PublicKey | undefined;
}

const MAX_META_SIZE = 1024 * 1024;
const MAX_DECIMALS = 12;

export const metaCodec: tlv.Codec<AssetMeta> = tlv.limited(
  records<AssetMeta>({
    type: { type: 0, codec: tlv.u8 },
    data: { type: 2, codec: tlv.bytes },
    decimals: { type: 5, codec: tlv.u32, optional: true },
    supplyCommitments: { type: 7, codec: tlv.flag, optional: true, absent: false },
    universes: { type: 9, codec: tlv.list(tlv.sized(tlv.limited(tlv.url, 255)), 16), optional: true, absent: [] },
    delegationKey: { type: 11, codec: tlv.publicKey, optional: true },
  }),
  MAX_META_SIZE,
);

export function metaHash(meta: AssetMeta | undefined): Uint8Array {
  return meta ? sha256(tlv.encodeWith(metaCodec, meta)) : ZERO_HASH;
}

/** The rules for minting. Verifying has none: assets exist whose JSON does not parse. */
export function checkMeta(meta: AssetMeta): AssetMeta {
  checkInteger(meta.decimals ?? 0, 0, MAX_DECIMALS, 'The number of decimals');
  if (meta.type === META_TYPE.JSON) readJson(meta.data);
  if (!meta.supplyCommitments || meta.delegationKey) return meta;
  throw new TapwrightError('no-delegation-key', 'Supply commitments need a delegation key.');
}

/**
 * Returns how many decimal places an asset has, or undefined if its metadata does not say. For older assets, it reads
 * `decimal_display` from the JSON metadata.
 */
export function assetDecimals(meta: AssetMeta): number | undefined {
  const { decimals, type, data } = meta;
  const json = decimals === undefined && type === META_TYPE.JSON ? attempt(() => readJson(data)) : undefined;
  const stated = decimals ?? (isJsonObject(json) ? json.decimal_display : undefined);
  return typeof stated === 'number' && Number.isInteger(stated) && stated >= 0 && stated <= MAX_DECIMALS
    ? stated
    : undefined;
}
