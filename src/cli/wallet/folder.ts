import { join } from 'node:path';
import type { Backend } from '../../backend/backend.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { findNetwork, type NetworkChoice } from '../../decode/networks.ts';
import { fileStorage } from '../../node/file-storage.ts';
import { withSilentPayments } from '../../silent-payments/network.ts';
import { networkRecord } from '../../wallet/create.ts';
import type { WalletState } from '../../wallet/state.ts';
import { Store } from '../../wallet/storage/store.ts';
import { Wallet } from '../../wallet/wallet.ts';
import { defaultStateFolder } from '../psbt/nonce-files.ts';
import { CHAIN_OPTIONS, WALLET_OPTION } from '../shared/backend-options.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { withChosenRelay } from '../shared/relay-input.ts';
import { SANDBOX, type Settings } from './settings.ts';

// Opening the wallet that a command is about.

/** For a command that needs the wallet's backend. */
export const ONLINE_OPTIONS: readonly Option[] = [
  WALLET_OPTION,
  { flags: '--backend <url>', help: "a backend to use this once, in place of the wallet's" },
  ...CHAIN_OPTIONS.slice(1, 2),
];

export interface OpenedWallet {
  readonly folder: string;
  readonly store: Store;
  readonly network: Network;
  readonly settings: Settings;
  readonly wallet: Wallet;
}

export function walletFolder(context: Context): string {
  const folder = context.option('wallet') ?? join(defaultStateFolder(), 'wallet');
  if (folder === '' || folder === '-') throw new TapwrightError('usage', '--wallet takes the path of a folder.');
  return folder;
}

/** The options that name a wallet's network, also that of a private chain. */
export async function storedChoice({ network: stored }: WalletState): Promise<NetworkChoice> {
  const usual = networkRecord(await findNetwork({ network: stored.name }));
  if (usual.genesis === stored.genesis && usual.feeAsset === stored.feeAsset) return { network: stored.name };
  return { network: stored.name, genesis: stored.genesis, policyAsset: stored.feeAsset };
}

export async function openWallet(context: Context): Promise<OpenedWallet> {
  const folder = walletFolder(context);
  const store = await Store.open(fileStorage(folder)).catch((error: unknown) => {
    if (!(error instanceof TapwrightError) || error.code !== 'no-wallet') throw error;
    const hint = 'Name its folder with --wallet, or start one with `tapwright wallet init`.';
    throw new TapwrightError(error.code, 'There is no wallet in the folder.', { hint });
  });
  const stored = await storedChoice(store.state);
  const {
    network: name = stored.network,
    genesis = stored.genesis,
    policyAsset = stored.policyAsset,
  } = context.networkChoice;
  if (name !== stored.network) {
    throw new TapwrightError('wrong-network', `The wallet is for ${stored.network}, and --network names another.`);
  }
  const network = withSilentPayments(
    withChosenRelay(context, await findNetwork({ network: name, genesis, policyAsset })),
  );
  return { folder, store, network, settings: store.state.settings, wallet: Wallet.inStore(store, network, undefined) };
}

export function checkSandbox({ settings }: OpenedWallet): void {
  if (settings.backend === SANDBOX) return;
  throw new TapwrightError(
    'not-sandbox',
    'This command needs a wallet on the sandbox, but this wallet is on a real backend.',
  );
}

/** The stored wallet whose sandbox another shares. */
export async function sandboxHost(folder: string): Promise<WalletState> {
  const { state } = await Store.open(fileStorage(folder)).catch((error: unknown) => {
    if (!(error instanceof TapwrightError) || error.code !== 'no-wallet') throw error;
    throw new TapwrightError(error.code, `There is no wallet in ${folder}, whose sandbox was to be shared.`);
  });
  if (state.settings.backend === SANDBOX) return state;
  throw new TapwrightError(
    'not-sandbox',
    `The wallet in ${folder} is on a real backend, so it has no sandbox to share.`,
  );
}

/** The wallet folder that holds the chain. One that has gone is refused, since it would read as an empty chain. */
export async function sandboxHome({ folder, settings: { sandboxOf } }: OpenedWallet): Promise<string> {
  if (sandboxOf !== undefined) await sandboxHost(sandboxOf);
  return sandboxOf ?? folder;
}

async function backendOf(context: Context, opened: OpenedWallet): Promise<Backend> {
  const { network, settings } = opened;
  if ((context.option('backend') ?? settings.backend) !== SANDBOX)
    return (await import('./backend-input.ts')).openServer(context, network, settings);
  checkSandbox(opened);
  return (await import('./sandbox-folder.ts')).sandboxBackend(await sandboxHome(opened), network);
}

/** Runs `work` with the wallet on its backend, and then lets go of that. */
export async function withWallet<Result>(
  context: Context,
  work: (opened: OpenedWallet & { readonly backend: Backend }) => Promise<Result>,
): Promise<Result> {
  const opened = await openWallet(context);
  const backend = await backendOf(context, opened);
  try {
    return await work({ ...opened, backend, wallet: Wallet.inStore(opened.store, opened.network, backend) });
  } finally {
    backend.close();
  }
}
