import { TapwrightError } from '../../bytes/error.ts';
import { createAssetAddress, formatAssetAddress } from '../../taproot-assets/address.ts';
import { explainAssetAddress } from '../../taproot-assets/explain.ts';
import { readProofs } from '../../taproot-assets/proof/codec.ts';
import { lastProof } from '../../taproot-assets/proof/proof.ts';
import type { Command } from '../shared/command.ts';
import { jsonText } from '../shared/json-text.ts';
import { assetNetwork, PROOF_HELP, publicKeyOption } from './input.ts';

function parseUnits(text: string): bigint {
  if (/^\d{1,20}$/.test(text)) return BigInt(text);
  throw new TapwrightError('usage', "--amount takes a whole number of the asset's smallest unit.");
}

export const command: Command = {
  arguments: { '<proof>': `any proof of the asset to receive; ${PROOF_HELP}` },
  options: [
    { flags: '--amount <units>', help: 'how many to ask for; in version 2, 0 leaves it to the sender', required: true },
    { flags: '--key <key>', help: 'your public key for the asset, as in tr(KEY)', required: true },
    { flags: '--anchor-key <key>', help: 'your public key for the bitcoin output under it', required: true },
    { flags: '--courier <url>', help: 'where tapd should leave the proof, such as universerpc://host:port' },
    { flags: '--address-version <N>', help: 'default 1', choices: ['0', '1', '2'] },
  ],
  examples: ['asset address coin.proof --amount 250 --key 02… --anchor-key 03… --network regtest'],
  async run(context, argument: string) {
    const network = await assetNetwork(context);
    const keyOf = (name: string) => ({ publicKey: publicKeyOption(name, context.requiredOption(name)) });
    const request = {
      asset: lastProof(readProofs(await context.data(argument))).asset,
      amount: parseUnits(context.requiredOption('amount')),
      key: keyOf('key'),
      anchorKey: keyOf('anchor-key'),
      courier: context.option('courier'),
      version: context.integer('address-version') as 0 | 1 | 2 | undefined,
    };
    const address = createAssetAddress(request, network);
    const json = { network: network.name, ...explainAssetAddress(address, network) };
    return {
      json,
      product: formatAssetAddress(address, network),
      text: () => jsonText(json),
      warnings: address.courier ? [] : ['Without --courier, a sender that uses tapd has nowhere to leave the proof.'],
    };
  },
};
