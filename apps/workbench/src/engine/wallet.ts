import { attempt, TapwrightError, textIn, type UserData } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
import { type NetworkChoice, readWalletOnNetwork } from 'tapwright/decode';
import { type ImportedWallet, type ReadWalletOptions, readWallet } from 'tapwright/wallet';
import { SPENDING_KEY } from '../spending-key.ts';

export interface WalletRequest extends ReadWalletOptions {
  /** A descriptor, a wallet's export, or the parts of a code. */
  readonly wallet: UserData;
  readonly choice: NetworkChoice;
}

export const isGiven = (data: UserData): boolean => (textIn(data)?.trim() ?? data).length > 0;

export const hasAssets = (network: Network): boolean => 'policyAsset' in network;

/**
 * A wallet that cannot spend. It is read on `beside`, the network of the data that it goes with, unless it belongs
 * to another: that network is often only a guess.
 */
export async function watchOnlyWallet(request: WalletRequest, beside?: Network): Promise<ImportedWallet> {
  const there = beside && attempt(() => readWallet(request.wallet, beside, request));
  const fits = there && !(there instanceof TapwrightError) && (there.networkName ?? beside.name) === beside.name;
  const wallet = fits ? there : await readWalletOnNetwork(request.wallet, request.choice, request);
  if (wallet.secrets.length > 0) throw new TapwrightError(SPENDING_KEY.code, SPENDING_KEY.message, SPENDING_KEY);
  return wallet;
}
