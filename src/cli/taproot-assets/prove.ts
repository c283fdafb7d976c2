import { toHex } from '../../bytes/text.ts';
import { encodeProof, encodeProofFile, readProofs } from '../../taproot-assets/proof/codec.ts';
import { proveOwnership } from '../../taproot-assets/send/ownership.ts';
import type { Command } from '../shared/command.ts';
import { readSecretsOption, SECRETS_OPTIONS } from '../shared/secrets-input.ts';
import { assetNetwork, challengeOption, PROOF_HELP } from './input.ts';

export const command: Command = {
  arguments: { '<proof>': PROOF_HELP },
  options: [...SECRETS_OPTIONS, { flags: '--challenge <hex>', help: '32 bytes chosen by whoever asks for the proof' }],
  examples: ['asset prove coin.proof --keys keys.txt --challenge 9f…'],
  async run(context, argument: string) {
    const network = await assetNetwork(context);
    const history = readProofs(await context.data(argument));
    const { keys, descriptors } = await readSecretsOption(context, network);
    const challenge = challengeOption(context);
    const proved = proveOwnership(history, [...keys, ...descriptors], network, { challenge });
    const proof = toHex('proofs' in proved ? encodeProofFile(proved) : encodeProof(proved));
    return {
      json: { proof },
      product: proof,
      text: () => [proof],
      warnings: challenge ? [] : ['Without --challenge, anyone who sees this proof can show it as theirs.'],
    };
  },
};
