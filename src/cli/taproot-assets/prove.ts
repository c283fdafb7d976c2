import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { toHex } from '../../bytes/text.ts';
import type { SigningKey } from '../../psbt/signing/signer.ts';
import { type Asset, tapAssetIdOf } from '../../taproot-assets/asset/asset.ts';
import { encodeProof, encodeProofFile, readProofs } from '../../taproot-assets/proof/codec.ts';
import { lastProof } from '../../taproot-assets/proof/proof.ts';
import { proveOwnership } from '../../taproot-assets/send/ownership.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readSecretsOption, SECRETS_OPTIONS } from '../shared/secrets-input.ts';
import { assetNetwork, challengeOption, PROOF_HELP } from './input.ts';

async function holder(context: Context, asset: Asset): Promise<{ network: BitcoinNetwork; keys: SigningKey[] }> {
  if (context.option('wallet') === undefined) {
    const network = await assetNetwork(context);
    const { keys, descriptors } = await readSecretsOption(context, network);
    return { network, keys: [...keys, ...descriptors] };
  }
  const [{ assetsOf }, { openWallet }] = await Promise.all([import('./folder.ts'), import('../wallet/folder.ts')]);
  const { loadAssets } = await import('../../taproot-assets/wallet/store.ts');
  const { network, keys, storage } = assetsOf(await openWallet(context));
  const key = keys.script(asset.scriptKey, tapAssetIdOf(asset.genesis), (await loadAssets(storage)).nextKey);
  return { network, keys: keys.privateKeys(key ? [key] : [], await readSecretsOption(context, network)) };
}

export const command: Command = {
  arguments: { '<proof>': PROOF_HELP },
  options: [
    ...SECRETS_OPTIONS,
    { flags: '--wallet <folder>', help: 'the wallet that holds the asset, which knows its key' },
    { flags: '--challenge <hex>', help: '32 bytes chosen by whoever asks for the proof' },
  ],
  examples: ['asset prove coin.proof --keys keys.txt --challenge 9f…'],
  async run(context, argument: string) {
    const history = readProofs(await context.data(argument));
    const { network, keys } = await holder(context, lastProof(history).asset);
    const challenge = challengeOption(context);
    const proved = proveOwnership(history, keys, network, { challenge });
    const proof = toHex('proofs' in proved ? encodeProofFile(proved) : encodeProof(proved));
    return {
      json: { proof },
      product: proof,
      text: () => [proof],
      warnings: challenge ? [] : ['Without --challenge, anyone who sees this proof can show it as theirs.'],
    };
  },
};
