import { readPayee } from '../../address/uri.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { blindFunding } from '../../liquid/funding/blind.ts';
import { asLiquidNetwork } from '../../liquid/network.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP, readDescriptorData } from '../shared/descriptor-input.ts';
import { fields } from '../shared/text.ts';
import { FUNDING_OPTIONS, readFundingInput, withShortfallHint } from './input.ts';
import { ISSUE_OPTIONS, issuanceIdsJson, readIssuer } from './issue-input.ts';
import { onGivenNetwork } from './network.ts';
import { fundingReport } from './report.ts';

function issuedOption(context: Context, name: string): { to: string; amount: bigint } | undefined {
  const text = context.option(name);
  if (text === undefined) return undefined;
  const [, to, units] = /^([^=?]+)=(\d{1,20})$/.exec(text) ?? [];
  if (to !== undefined && units !== undefined) return { to, amount: BigInt(units) };
  throw new TapwrightError('usage', `--${name} takes ADDRESS=UNITS, with a whole number of the smallest unit.`);
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    { flags: '--asset <address=units>', help: 'how much to issue, and who gets it' },
    { flags: '--tokens <address=units>', help: 'reissuance tokens to make (default: none, so the supply is fixed)' },
    ...ISSUE_OPTIONS,
    ...FUNDING_OPTIONS,
  ],
  examples: ['psbt issue wallet.txt --coins unspent.json --asset lq1...=1000000 --tokens lq1...=1 --fee-rate 0.1'],

  async run(context, argument) {
    const [asset, tokens] = [issuedOption(context, 'asset'), issuedOption(context, 'tokens')];
    const first = asset ?? tokens;
    if (!first) throw new TapwrightError('usage', '--asset or --tokens is required.');
    if (context.options('coins').length === 0) {
      throw new TapwrightError('usage', '--coins is required.', {
        hint: 'With a wallet, use `tapwright wallet issue`.',
      });
    }
    const choice = context.networkChoice;
    const found = await readOnNetwork(choice, (each) =>
      within('Issuance', {}, () => readPayee(first.to, asLiquidNetwork(each))),
    );
    const data = await context.data(argument);
    const read = await readDescriptorData(context, data, { ...choice, network: found.network.name });
    const wallet = await onGivenNetwork(context, data, read, { payees: [first.to, (tokens ?? first).to] });
    const { warnings, ...input } = await readFundingInput(context, wallet);
    const fund = await readIssuer(context, asLiquidNetwork(wallet.descriptor.network));
    const funding = withShortfallHint(warnings, () => fund({ ...input, asset, tokens }));
    const report = fundingReport({ ...funding, psbt: await blindFunding(funding) }, warnings, wallet);
    const ids = issuanceIdsJson(funding);
    return { ...report, json: { ...report.json, ...ids }, text: () => [fields(ids), '', ...report.text()] };
  },
};
