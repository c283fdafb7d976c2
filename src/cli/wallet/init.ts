import { resolve } from 'node:path';
import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { candidateNetworks, findNetwork, type NetworkChoice } from '../../decode/networks.ts';
import { dialectOf } from '../../descriptor/dialect.ts';
import type { UserData } from '../../input/user-data.ts';
import { fileStorage } from '../../node/file-storage.ts';
import { networkRecord } from '../../wallet/create.ts';
import { Wallet } from '../../wallet/wallet.ts';
import { BACKEND_FORMS, PASSWORD_OPTION, WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import {
  DESCRIPTOR_HELP,
  DESCRIPTOR_OPTIONS,
  type DescriptorArgument,
  readDescriptorData,
} from '../shared/descriptor-input.ts';
import { backendSettings, findServer } from './backend-input.ts';
import { SCAN_OPTIONS, scanSettings, settingsReport } from './config.ts';
import { openWallet, sandboxHost, storedChoice, walletFolder } from './folder.ts';
import { SANDBOX } from './settings.ts';

/** Keys for one test network fit them all, so the server's genesis block decides where `--network` does not. */
async function onServersNetwork(
  context: Context,
  data: UserData,
  first: DescriptorArgument,
): Promise<DescriptorArgument> {
  const readings = new Map([[first.descriptor.network.name, first]]);
  async function* fitting(): AsyncGenerator<Network> {
    const likeliest = first.descriptor.network;
    yield likeliest;
    const choice = context.networkChoice;
    for await (const { name } of candidateNetworks(choice, ({ chain }) => chain === likeliest.chain.name)) {
      if (readings.has(name)) continue;
      const reading = await readDescriptorData(context, data, { ...choice, network: name }).catch(() => undefined);
      if (!reading) continue;
      readings.set(name, reading);
      yield reading.descriptor.network;
    }
  }
  try {
    const backend = await findServer(context, fitting());
    backend.close();
    return readings.get(backend.network.name) ?? first;
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.code !== 'backend-unavailable') throw error;
    const warning = `${error.message} The wallet is made for ${first.descriptor.network.name} all the same.`;
    return { ...first, warnings: [...first.warnings, warning] };
  }
}

/** With `--sandbox-of`: the folder that holds that wallet's chain, and the chain's network. */
async function sharedSandbox(
  context: Context,
  isSandbox: boolean,
): Promise<{ sandboxOf: string; choice: NetworkChoice } | undefined> {
  const folder = context.option('sandbox-of');
  if (folder === undefined) return undefined;
  if (!isSandbox) throw new TapwrightError('usage', 'Give --sandbox-of or a real backend, not both.');
  const host = await sandboxHost(resolve(folder));
  const choice = await storedChoice(host);
  const {
    network = choice.network,
    genesis = choice.genesis,
    policyAsset = choice.policyAsset,
  } = context.networkChoice;
  const named = networkRecord(await findNetwork({ network, genesis, policyAsset }));
  const isSame = (['name', 'genesis', 'feeAsset'] as const).every((field) => named[field] === host.network[field]);
  if (!isSame) {
    throw new TapwrightError(
      'wrong-network',
      `That sandbox is for ${choice.network}, and the options name another chain.`,
    );
  }
  return { sandboxOf: host.settings.sandboxOf ?? resolve(folder), choice };
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    WALLET_OPTION,
    { flags: '--backend <url>', help: `${SANDBOX} (the default), ${BACKEND_FORMS}` },
    { flags: '--sandbox-of <folder>', help: "share that wallet's sandbox, so that the two can pay each other" },
    PASSWORD_OPTION,
    ...SCAN_OPTIONS,
    ...DESCRIPTOR_OPTIONS,
  ],
  examples: [
    'wallet init wallet.txt --wallet savings --backend sandbox',
    'wallet init bob.txt --wallet bob --sandbox-of savings',
    'wallet init wallet.txt --wallet savings --backend electrum+tls://example.org:50002',
    "wallet init wallet.txt --wallet savings --backend 'node+http://127.0.0.1:8332?cookie=.bitcoin/.cookie' --birthday 900000",
  ],
  async run(context, argument = '') {
    const storage = fileStorage(walletFolder(context));
    const { settings: chosen, warnings } = backendSettings(context);
    const isSandbox = chosen.backend === SANDBOX;
    const shared = await sharedSandbox(context, isSandbox);
    const settings = { ...chosen, ...(shared && { sandboxOf: shared.sandboxOf }) };
    const data = await context.data(argument);
    const read = await readDescriptorData(context, data, shared?.choice);
    const { descriptor, secrets, warnings: risks } = isSandbox ? read : await onServersNetwork(context, data, read);
    await Wallet.create(descriptor, { storage, settings, ...scanSettings(context) });
    const notes = [
      secrets.length > 0 && "The descriptor's private keys are not stored. Give them to `wallet send` with --keys.",
      dialectOf(descriptor.network)?.wrapForSeed !== undefined &&
        !descriptor.blinding &&
        'The descriptor has no ct(), so everyone can see its amounts and assets. `compile --confidential` adds it.',
      isSandbox &&
        descriptor.network.coinType !== 1 &&
        `The sandbox's coins are not real, but its addresses are those of ${descriptor.network.name}. Do not give them out.`,
    ].filter((note) => note !== false);
    return settingsReport(await openWallet(context), [...risks, ...warnings, ...notes]);
  },
};
