import { BECH32M, bytesToWords, decodeBech32, encodeBech32, wordsToBytes } from '../address/bech32.ts';
import type { BitcoinNetwork } from '../bitcoin/networks.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import type { PublicKey } from '../keys/public-key.ts';
import type { TapTree } from '../taproot/tree.ts';
import { ASSET_TYPE, type Asset, type Genesis, newAsset, type TapAssetId, tapAssetIdOf } from './asset/asset.ts';
import { assetIdCodec } from './asset/codec.ts';
import { type AssetKey, scriptKeyOf, uniqueAssetKey, withEvenY } from './asset/keys.ts';
import { anchorOutput, checkSibling, siblingCodec } from './commitment/anchor-output.ts';
import { commitAssets } from './commitment/commitment.ts';
import { assetPrefix, checkPrefix } from './networks.ts';
import { refusal } from './refusal.ts';
import { type Extensible, records } from './tlv/records.ts';
import * as tlv from './tlv/values.ts';

/**
 * A Taproot Assets address, which asks for an amount of an asset. Version 0 is the format of tapd 0.3, and version 1 is
 * the usual one. Version 2 is reusable, and may name a group or leave the amount to the sender.
 *
 * A recipient cannot find a version 2 payment on chain. tapd announces it through a mailbox, which this library does
 * not do, so give the recipient the proof file.
 */
export interface AssetAddress extends Extensible {
  /** Version 0 asks for the first commitment format, and later versions ask for the current one. */
  readonly version: number;
  readonly assetVersion: number;
  /** This is absent if the address accepts any asset of its group. */
  readonly assetId?: TapAssetId | undefined;
  readonly groupKey?: PublicKey | undefined;
  /** In version 2, the internal key from which each asset id's script key is derived. */
  readonly scriptKey: PublicKey;
  /** The anchor output's internal key and tapscript sibling. */
  readonly internalKey: PublicKey;
  readonly sibling?: TapTree | undefined;
  /** In version 2, zero lets the sender choose the amount. */
  readonly amount: bigint;
  /** Where the recipient expects the proof. */
  readonly courier?: string | undefined;
}

const MAILBOX_SCHEME = 'authmailbox+universerpc:';
/** Two records of the largest size, in characters of five bits. */
const MAX_ADDRESS_LENGTH = 210_000;

function checkMeaning(address: AssetAddress): AssetAddress {
  if (address.version > 2)
    throw new TapwrightError('unknown-address-version', `Address version ${address.version} is not known.`);
  if (address.assetId || (address.groupKey && address.version === 2)) return address;
  throw new TapwrightError(
    'missing-tlv-record',
    'It has no assetId. Only a version 2 address that names a group may leave it out.',
    {
      field: 'assetId',
    },
  );
}

export const addressCodec: tlv.Codec<AssetAddress> = tlv.mapped(
  records<AssetAddress>({
    version: { type: 0, codec: tlv.u8 },
    assetVersion: { type: 2, codec: tlv.u8 },
    assetId: { type: 4, codec: assetIdCodec, optional: true },
    groupKey: { type: 5, codec: tlv.publicKey, optional: true },
    scriptKey: { type: 6, codec: tlv.publicKey },
    internalKey: { type: 8, codec: tlv.publicKey },
    sibling: { type: 9, codec: siblingCodec, optional: true },
    amount: { type: 10, codec: tlv.bigSize },
    courier: { type: 12, codec: tlv.limited(tlv.url, tlv.MAX_RECORD_SIZE), optional: true },
  }),
  checkMeaning,
  checkMeaning,
);

/** An address and its network: `network`, which it must fit, or else the first that its prefix names. */
export function readAssetAddress(
  text: string,
  network?: BitcoinNetwork,
): { address: AssetAddress; network: BitcoinNetwork } {
  return within('Asset address', {}, () => {
    const { prefix, words } = decodeBech32(text, [BECH32M], MAX_ADDRESS_LENGTH);
    return { network: checkPrefix(prefix, network), address: tlv.decodeWith(addressCodec, wordsToBytes(words)) };
  });
}

/** Parses the text of an asset address, and checks that it is for the network. */
export function parseAssetAddress(text: string, network: BitcoinNetwork): AssetAddress {
  return readAssetAddress(text, network).address;
}

/** Encodes an asset address as bech32m text, such as `tapbc1...`. */
export function formatAssetAddress(address: AssetAddress, network: BitcoinNetwork): string {
  const bytes = within('Asset address', {}, () => tlv.encodeWith(addressCodec, address));
  return encodeBech32({ prefix: assetPrefix(network), words: bytesToWords(bytes), checksum: BECH32M });
}

/** The asset, amount and keys for `createAssetAddress`. */
export interface AddressRequest {
  /** The asset to receive. You can take it from any proof of that asset. */
  readonly asset: Pick<Asset, 'genesis' | 'groupKey'>;
  readonly amount: bigint;
  /** The key that will spend the asset. */
  readonly key: AssetKey;
  /** The key that will spend the anchor output. */
  readonly anchorKey: AssetKey;
  /** The URL where tapd should deliver the proof. Version 2 needs one. */
  readonly courier?: string | undefined;
  /** The address version, which is 1 by default. See `AssetAddress`. */
  readonly version?: 0 | 1 | 2 | undefined;
  /** Default 0. */
  readonly assetVersion?: 0 | 1 | undefined;
}

/** Creates an address that asks for an amount of an asset. `formatAssetAddress` turns it into text. */
export function createAssetAddress(request: AddressRequest, network: BitcoinNetwork): AssetAddress {
  const { asset, amount, key, anchorKey, courier, version = 1, assetVersion = 0 } = request;
  if (asset.genesis.type === ASSET_TYPE.COLLECTIBLE ? amount !== 1n : amount === 0n && version < 2) {
    throw new TapwrightError(
      'invalid-amount',
      'The amount must be 1 for a collectible. For other assets, only a version 2 address may ask for 0.',
    );
  }
  if (version === 2 && (key.tree || !courier?.startsWith(MAILBOX_SCHEME))) {
    throw new TapwrightError(
      'invalid-asset-address',
      `Version 2 takes a key without scripts, and a courier that starts ${MAILBOX_SCHEME}//.`,
    );
  }
  const address: AssetAddress = {
    version,
    assetVersion,
    assetId: version === 2 && asset.groupKey ? undefined : tapAssetIdOf(asset.genesis),
    groupKey: asset.groupKey,
    scriptKey: version === 2 ? key.publicKey : scriptKeyOf(key, network),
    internalKey: anchorKey.publicKey,
    sibling: anchorKey.tree && checkSibling(anchorKey.tree),
    amount,
    courier,
  };
  // Reading it back checks every key against the curve.
  return parseAssetAddress(formatAssetAddress(address, network), network);
}

/** Whether the address asks for this asset. */
export function acceptsAsset({ assetId, groupKey }: AssetAddress, asset: Pick<Asset, 'genesis' | 'groupKey'>): boolean {
  const sameGroup = groupKey && asset.groupKey ? equalBytes(groupKey, asset.groupKey) : groupKey === asset.groupKey;
  return sameGroup && (!assetId || equalBytes(assetId, tapAssetIdOf(asset.genesis)));
}

/** The script key that a payment in this asset goes to. */
export function addressScriptKey(
  { version, scriptKey }: AssetAddress,
  assetId: TapAssetId,
  network: BitcoinNetwork,
): PublicKey {
  return version === 2
    ? scriptKeyOf(uniqueAssetKey({ publicKey: scriptKey }, assetId, network), network)
    : withEvenY(scriptKey);
}

/**
 * Returns the scriptPubKey that a payment to a version 0 or 1 address will have, so that you can watch for it. It
 * throws `no-fixed-output` for version 2.
 */
export function addressOutputScript(address: AssetAddress, genesis: Genesis, network: BitcoinNetwork): Uint8Array {
  const { version, assetVersion, amount, groupKey, internalKey, sibling } = address;
  if (version === 2)
    throw new TapwrightError('no-fixed-output', 'A version 2 address is paid to another output each time.');
  if (!acceptsAsset(address, { genesis, groupKey }))
    throw refusal('wrong-asset', 'The address asks for another asset.');
  const asset = newAsset({ version: assetVersion, genesis, amount, scriptKey: withEvenY(address.scriptKey), groupKey });
  const { root } = commitAssets([asset], { version: version === 0 ? 'first' : 2 });
  return anchorOutput(root, { publicKey: internalKey, tree: sibling }, network).script;
}
