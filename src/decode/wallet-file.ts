import { attempt, TapwrightError } from '../bytes/error.ts';
import type { UserData } from '../bytes/input.ts';
import { type ImportedWallet, type ReadWalletOptions, readWallet } from '../wallet/import/wallet.ts';
import { type NetworkChoice, readOnNetwork } from './networks.ts';

/** `readWallet` on the network that the data fits. */
export async function readWalletOnNetwork(
  data: UserData,
  choice: NetworkChoice,
  options: ReadWalletOptions = {},
): Promise<ImportedWallet> {
  const refusals: TapwrightError[] = [];
  try {
    const { value } = await readOnNetwork(
      choice,
      (network) => {
        const wallet = attempt(() => readWallet(data, network, options));
        if (!(wallet instanceof TapwrightError)) return wallet;
        refusals.push(wallet);
        throw wallet;
      },
      ({ networkName }, network) => networkName === undefined || networkName === network.name,
    );
    return value;
  } catch (error) {
    // A chain that does not know the outermost function has the least to say about what is wrong.
    const telling = refusals.find(({ code }) => code !== 'wrong-network' && code !== 'unknown-descriptor');
    throw telling ?? refusals.find(({ code }) => code === 'wrong-network') ?? error;
  }
}
