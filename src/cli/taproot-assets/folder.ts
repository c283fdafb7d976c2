import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { fileStorage } from '../../node/file-storage.ts';
import { assetPrefix } from '../../taproot-assets/networks.ts';
import { AssetKeys } from '../../taproot-assets/wallet/keys.ts';
import type { AssetWallet } from '../../taproot-assets/wallet/records.ts';
import type { OpenedWallet } from '../wallet/folder.ts';
import { assetsFolder } from './guards.ts';

/** A wallet's assets are kept inside its folder, by the same rules as the wallet. */
export function assetsOf<Opened extends OpenedWallet>(opened: Opened): Omit<Opened, 'network'> & AssetWallet {
  assetPrefix(opened.network);
  const network = opened.network as BitcoinNetwork;
  const keys = new AssetKeys(opened.wallet.descriptor, network);
  return { ...opened, network, keys, storage: fileStorage(assetsFolder(opened.folder)) };
}
