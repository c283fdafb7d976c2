import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { once } from '../../bytes/memo.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { type ExtendedKeyExpression, rootOrigin } from '../../descriptor/keys/key.ts';
import { deriveChild } from '../../keys/bip32.ts';
import { HARDENED, type KeyOrigin } from '../../keys/path.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { type PublicKey, toXOnly } from '../../keys/public-key.ts';
import { keyringOf } from '../../psbt/signing/keyring.ts';
import type { Secrets } from '../../psbt/signing/secrets-file.ts';
import type { WalletStorage } from '../../wallet/storage/storage.ts';
import { ASSET_BRANCH } from '../anchor/marker.ts';
import type { TapAssetId } from '../asset/asset.ts';
import { type AssetKey, pedersenLeaf, scriptKeyOf } from '../asset/keys.ts';
import { changeAssets } from './store.ts';

// Asset keys have a branch of their own under the wallet's account key. So they use up none of its gap limit, and a
// proof that is handed on shows none of its addresses.

/** How far past the last known key a wallet that was restored looks. */
export const LOOK_AHEAD = 1000;

export interface OwnKey extends AssetKey {
  readonly index: number;
  readonly origin: KeyOrigin;
}

/** Where the anchor's own key would have to be a multisig's, or its txid could change in signing, assets are refused. */
function accountKey({ root }: Descriptor): ExtendedKeyExpression {
  const key = root.kind === 'wpkh' || (root.kind === 'tr' && !root.tree) ? root.key : undefined;
  if (key?.kind === 'extended' && key.steps.flat().every((step) => step < HARDENED)) return key;
  throw new TapwrightError('not-single-key', 'Assets need a wallet of one extended key: tr(KEY) or wpkh(KEY).', {
    hint: 'Start another wallet for them. For other scripts, use the library.',
  });
}

export class AssetKeys {
  readonly #network: BitcoinNetwork;
  readonly #derive: (index: number) => OwnKey;
  readonly #known: OwnKey[] = [];

  constructor(descriptor: Descriptor, network: BitcoinNetwork) {
    const account = accountKey(descriptor);
    const { fingerprint, path } = rootOrigin(account);
    const branch = once(() => deriveChild(account.xpub, ASSET_BRANCH, network.curve));
    this.#network = network;
    this.#derive = (index) => ({
      index,
      publicKey: deriveChild(branch(), index, network.curve).publicKey,
      origin: { fingerprint, path: [...path, ASSET_BRANCH, index] },
    });
  }

  at(index: number): OwnKey {
    this.#known[index] ??= this.#derive(index);
    return this.#known[index];
  }

  /** Fresh keys for an asset and for its anchor output. */
  async reserve(storage: WalletStorage): Promise<{ key: OwnKey; anchorKey: OwnKey }> {
    const { nextKey } = await changeAssets(storage, (state) => ({ ...state, nextKey: state.nextKey + 2 }));
    return { key: this.at(nextKey), anchorKey: this.at(nextKey + 1) };
  }

  /** Among the first `count` keys. */
  #find(count: number, match: (key: OwnKey) => OwnKey | undefined): OwnKey | undefined {
    for (let index = 0; index < count; index++) {
      const found = match(this.at(index));
      if (found) return found;
    }
    return undefined;
  }

  /** The key that is an anchor output's internal key. */
  anchor(publicKey: PublicKey, count: number): OwnKey | undefined {
    return this.#find(count, (key) => (equalBytes(toXOnly(key.publicKey), toXOnly(publicKey)) ? key : undefined));
  }

  /** The key behind a script key: plain, or as a version 2 address is paid. */
  script(scriptKey: PublicKey, assetId: TapAssetId, count: number): OwnKey | undefined {
    const tree = pedersenLeaf(assetId, this.#network);
    const fits = (key: OwnKey): boolean => equalBytes(toXOnly(scriptKeyOf(key, this.#network)), toXOnly(scriptKey));
    return this.#find(count, (key) => [key, { ...key, tree }].find(fits));
  }

  /** The private keys that `secrets` have for these. A secret descriptor gives them too: they are its account's. */
  privateKeys(wanted: readonly OwnKey[], { keys, descriptors }: Secrets): PrivateKey[] {
    const secrets = [
      ...keys.map((key) => ({ key, origin: undefined })),
      ...descriptors.flatMap((each) => each.secrets),
    ];
    const keyring = keyringOf(secrets, this.#network);
    return wanted.flatMap((key) => keyring.keyFor(key) ?? []);
  }
}
