import { TapwrightError, within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { parseTypedAmount } from '../../funding/lists/amounts.ts';
import { readBinary } from '../../input/user-data.ts';
import { blindFunding } from '../../liquid/funding/blind.ts';
import { fundPegout, type PegoutRequest } from '../../liquid/pegging/pegout.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP } from '../shared/descriptor-input.ts';
import { FUNDING_OPTIONS, readFundingInput, withShortfallHint } from './input.ts';
import { readPegWallet, SIDECHAIN_OPTION } from './peg-input.ts';
import { fundingReport } from './report.ts';

async function readAuthorization(context: Context): Promise<PegoutRequest['authorization']> {
  const [key, proof, list] = ['pak-key', 'pak-proof', 'pak-list'].map((name) => context.option(name));
  if ((key ?? proof ?? list) === undefined) return undefined;
  if (key === undefined || proof === undefined || list === undefined) {
    throw new TapwrightError('usage', '--pak-key, --pak-proof and --pak-list go together.');
  }
  const data = await context.data(proof);
  return {
    key: within('--pak-key', {}, () => fromHex(key)),
    proof: within('--pak-proof', {}, () => readBinary(data)),
    list: await context.data(list),
  };
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    SIDECHAIN_OPTION,
    {
      flags: '--to <address=amount>',
      help: 'the payment on the parent chain, such as bc1...=0.5 or bc1...=all',
      required: true,
    },
    {
      flags: '--pak-key <hex>',
      help: "the address's compressed public key, on a chain that enforces peg-out authorization keys (PAK)",
    },
    { flags: '--pak-proof <hex>', help: "a PAK member's whitelist proof for that key" },
    { flags: '--pak-list <json>', help: "the node's answer to getblockchaininfo, which lists the members" },
    ...FUNDING_OPTIONS,
  ],
  examples: [
    'psbt pegout wallet.txt --sidechain sidechain.json --coins unspent.json --to bcrt1q...=0.5 --fee-rate 0.1',
  ],
  async run(context, argument) {
    const [, to, sum] = /^([^=?]+)=(.+)$/s.exec(context.requiredOption('to')) ?? [];
    if (to === undefined || sum === undefined)
      throw new TapwrightError('usage', '--to takes ADDRESS=AMOUNT or ADDRESS=all.');
    if (context.options('coins').length === 0) throw new TapwrightError('usage', '--coins is required.');
    const { wallet, network, sidechain } = await readPegWallet(context, argument);
    const amount = sum === 'all' ? sum : within('--to', {}, () => parseTypedAmount(sum, undefined, network.units));
    const { warnings, unsafe: _, ...input } = await readFundingInput(context, wallet);
    const authorization = await readAuthorization(context);
    const funding = withShortfallHint(warnings, () =>
      fundPegout({ ...input, sidechain, to, amount, authorization }, network),
    );
    return fundingReport({ ...funding, psbt: await blindFunding(funding) }, warnings, wallet);
  },
};
