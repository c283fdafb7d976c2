import { type ArkAddress, parseArkAddress } from '../../ark/address.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { findNetwork, readOnNetwork } from '../../decode/networks.ts';
import { readToken } from '../../input/user-data.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readBindings } from '../shared/policy-input.ts';
import { CLOSURES_ARGUMENT, CLOSURES_OPTIONS, readClosures } from './input.ts';
import { keyOption } from './key-input.ts';
import { SERVER_OPTION, TERMS_OPTIONS, vtxoReport } from './report.ts';

const MISMATCH = { code: 'address-mismatch', message: 'The address is not that of these closures in this order.' };

async function claimedAddress(context: Context): Promise<{ value?: ArkAddress; network: Network }> {
  const text = context.option('address');
  if (text === undefined) return { network: await findNetwork(context.networkChoice) };
  return readOnNetwork(context.networkChoice, (network) => parseArkAddress(readToken(text), network));
}

export const command: Command = {
  arguments: CLOSURES_ARGUMENT,
  options: [
    SERVER_OPTION,
    { flags: '--address <address>', help: 'an Ark address to check against the closures; it names the server' },
    ...TERMS_OPTIONS,
    ...CLOSURES_OPTIONS,
  ],
  examples: [
    'ark script tapscripts.json --address ADDRESS --min-exit-delay 86528',
    'ark script "and(pk(A),pk(S))" "and(pk(A),older(2 days))" --key A=KEY --key S=KEY --server KEY',
  ],
  async run(context, ...closures) {
    const hasServer = context.option('server') !== undefined;
    const { value: claimed, network } = await claimedAddress(context);
    if (hasServer && claimed) throw new TapwrightError('usage', 'Give --server or --address, not both.');
    const server = hasServer ? await keyOption(context, 'server', network) : claimed?.serverKey;
    if (server === undefined && (context.option('min-exit-delay') !== undefined || context.flag('allow-block-locks'))) {
      throw new TapwrightError('usage', "To check a server's terms, give --server or --address.");
    }
    const vtxo = await readClosures(context, closures, network);
    const objections = claimed && !equalBytes(claimed.outputKey, vtxo.outputKey) ? [MISMATCH] : [];
    return vtxoReport(context, { vtxo, server, names: await readBindings(context), objections });
  },
};
