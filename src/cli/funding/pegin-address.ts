import { toHex } from '../../bytes/text.ts';
import { formatUnits } from '../../funding/payouts.ts';
import { HARDENED } from '../../keys/path.ts';
import { claimScriptOf, peginAddress } from '../../liquid/pegging/deposit.ts';
import { readSidechain } from '../../liquid/pegging/sidechain.ts';
import type { Command } from '../shared/command.ts';
import { DESCRIPTOR_HELP, DESCRIPTOR_OPTIONS } from '../shared/descriptor-input.ts';
import { fields } from '../shared/text.ts';
import { readPegWallet, SIDECHAIN_OPTION } from './peg-input.ts';

const EXPIRY = 'Pay and claim soon: once this federation script has expired, a deposit to it cannot be claimed.';

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    SIDECHAIN_OPTION,
    { flags: '--index <N>', help: 'the index whose keys will sign the claim (default: 0)' },
    ...DESCRIPTOR_OPTIONS,
  ],
  examples: ['pegin-address wallet.txt --sidechain sidechain.json --index 4'],
  async run(context, argument) {
    const { wallet, network, sidechain } = await readPegWallet(context, argument);
    const index = context.integer('index', 0, HARDENED - 1) ?? 0;
    const claim = { descriptor: wallet.descriptor, secrets: wallet.secrets, index };
    const { parent, depth, leastPegin } = readSidechain(sidechain, network);
    const address = peginAddress(claim, network, sidechain);
    const claimScript = toHex(claimScriptOf(claim, network));
    const least = `Nodes relay no claim for less than ${formatUnits(leastPegin, undefined, network)}.`;
    return {
      json: { address, parent: parent.name, claimScript, index, confirmations: depth },
      text: () => [
        fields({ address, on: parent.name, 'claim script': claimScript, 'claim after': `${depth} confirmations` }),
      ],
      warnings: [...wallet.warnings, EXPIRY, ...(leastPegin > 0n ? [least] : [])],
    };
  },
};
