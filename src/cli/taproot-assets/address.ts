import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { type AddressRequest, createAssetAddress, formatAssetAddress } from '../../taproot-assets/address.ts';
import type { AssetKey } from '../../taproot-assets/asset/keys.ts';
import { explainAssetAddress } from '../../taproot-assets/explain.ts';
import { readProofs } from '../../taproot-assets/proof/codec.ts';
import { lastProof } from '../../taproot-assets/proof/proof.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { jsonText } from '../shared/json-text.ts';
import { assetNetwork, PROOF_HELP, parseUnits, publicKeyOption } from './input.ts';

interface Receiver extends Pick<AddressRequest, 'key' | 'anchorKey'> {
  readonly network: BitcoinNetwork;
  /** Stores the address, so that a payment can be held to it. */
  readonly keep?: (address: string) => Promise<void>;
}

async function receiver(context: Context): Promise<Receiver> {
  if (context.option('wallet') === undefined) {
    const keyOf = (name: string): AssetKey => ({ publicKey: publicKeyOption(name, context.requiredOption(name)) });
    return { network: await assetNetwork(context), key: keyOf('key'), anchorKey: keyOf('anchor-key') };
  }
  if (context.option('key') !== undefined || context.option('anchor-key') !== undefined)
    throw new TapwrightError('usage', 'Give --wallet, or else --key and --anchor-key.');
  const [{ assetsOf }, { openWallet }] = await Promise.all([import('./folder.ts'), import('../wallet/folder.ts')]);
  const { network, keys, storage } = assetsOf(await openWallet(context));
  const { keepRequest } = await import('../../taproot-assets/wallet/requests.ts');
  const { key, anchorKey } = await keys.reserve(storage);
  return { network, key, anchorKey, keep: (address) => keepRequest(storage, { key: key.index, address }) };
}

export const command: Command = {
  arguments: { '<proof>': `any proof of the asset to receive; ${PROOF_HELP}` },
  options: [
    {
      flags: '--amount <units>',
      help: 'how many units to ask for; in version 2, 0 lets the sender choose',
      required: true,
    },
    { flags: '--wallet <folder>', help: 'the wallet from which to derive the asset key and the anchor key' },
    { flags: '--key <key>', help: 'your public key for the asset, as in tr(KEY)' },
    { flags: '--anchor-key <key>', help: 'your public key for the anchor output' },
    { flags: '--courier <url>', help: 'where tapd should leave the proof, such as universerpc://host:port' },
    {
      flags: '--address-version <N>',
      help: 'the address version; 2 is reusable (default: 1)',
      choices: ['0', '1', '2'],
    },
  ],
  examples: [
    'asset address coin.proof --amount 250 --wallet shop',
    'asset address coin.proof --amount 250 --key 02… --anchor-key 03… --network regtest',
  ],
  async run(context, argument: string) {
    const request = {
      asset: lastProof(readProofs(await context.data(argument))).asset,
      amount: parseUnits(context.requiredOption('amount')),
      courier: context.option('courier'),
      version: context.integer('address-version') as 0 | 1 | 2 | undefined,
    };
    const { network, keep, ...keys } = await receiver(context);
    const address = createAssetAddress({ ...request, ...keys }, network);
    const text = formatAssetAddress(address, network);
    await keep?.(text);
    const json = { network: network.name, ...explainAssetAddress(address, network) };
    return {
      json,
      product: text,
      text: () => jsonText(json),
      warnings: address.courier ? [] : ['Without --courier, a sender that uses tapd has nowhere to leave the proof.'],
    };
  },
};
