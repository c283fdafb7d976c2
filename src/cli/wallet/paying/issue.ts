import { TapwrightError } from '../../../bytes/error.ts';
import type { IssuedAmount } from '../../../liquid/funding/issue.ts';
import { asLiquidNetwork } from '../../../liquid/network.ts';
import { updatePsbt } from '../../../psbt/building/updater.ts';
import { type IssuedAddress, issueAddress } from '../../../wallet/receive.ts';
import { coinsOf, freeOutputs, type Purse, usualRequest } from '../../../wallet/spending/purse.ts';
import { fundForSigners } from '../../../wallet/spending/signers.ts';
import type { WalletState } from '../../../wallet/state.ts';
import { ISSUE_OPTIONS, issuanceIdsJson, readIssuer } from '../../funding/issue-input.ts';
import type { Command } from '../../shared/command.ts';
import type { Context } from '../../shared/context.ts';
import { fields } from '../../shared/text.ts';
import { SPEND_OPTIONS, spend } from './spending.ts';

interface Wanted {
  readonly amount: bigint;
  readonly to: string | undefined;
}

function wantedOption(context: Context, name: string): Wanted | undefined {
  const text = context.option(name);
  if (text === undefined) return undefined;
  const [, to, units] = /^(?:([^=?]+)=)?(\d{1,20})$/.exec(text) ?? [];
  if (units !== undefined) return { to, amount: BigInt(units) };
  throw new TapwrightError('usage', `--${name} takes UNITS or ADDRESS=UNITS, as a whole number of the smallest unit.`);
}

interface Placed extends Record<'asset' | 'tokens', IssuedAmount | undefined> {
  /** As if the addresses were given out, so that change takes none of them. It is not saved. */
  readonly state: WalletState;
  readonly received: number | undefined;
  readonly warnings: readonly string[];
}

/** Gives the wallet's next addresses to the amounts that name none. */
function placed(wanted: Record<'asset' | 'tokens', Wanted | undefined>, { state: before, layout }: Purse): Placed {
  let state = before;
  let last: IssuedAddress | undefined;
  const place = (each: Wanted | undefined): IssuedAmount | undefined => {
    if (!each) return undefined;
    if (each.to !== undefined) return { amount: each.amount, to: each.to };
    ({ state, issued: last } = issueAddress(state, layout, undefined));
    return { amount: each.amount, to: last.address };
  };
  const made = { asset: place(wanted.asset), tokens: place(wanted.tokens) };
  return { ...made, state, received: last?.index, warnings: (layout.ranged && last?.warnings) || [] };
}

export const command: Command = {
  options: [
    { flags: '--asset <[address=]units>', help: "how much to issue, by default to the wallet's next address" },
    { flags: '--tokens <[address=]units>', help: 'reissuance tokens to make (default: none, so the supply is fixed)' },
    ...ISSUE_OPTIONS,
    ...SPEND_OPTIONS,
  ],
  examples: ['wallet issue --wallet shop --asset 1000000 --tokens 1 --keys words.txt'],
  run: (context) =>
    spend(context, async (wallet) => {
      const fund = await readIssuer(context, asLiquidNetwork(wallet.descriptor.network));
      const wanted = { asset: wantedOption(context, 'asset'), tokens: wantedOption(context, 'tokens') };
      if (!wanted.asset && !wanted.tokens) throw new TapwrightError('usage', '--asset or --tokens is required.');

      return async (options) => {
        let ids: Record<string, string> = {};
        const payment = await wallet.fundWith(options, async (purse) => {
          const { state, received, warnings, ...made } = placed(wanted, purse);
          const coins = await coinsOf(freeOutputs(purse.state), purse);
          const request = { ...usualRequest({ ...purse, state }), ...made, coins };
          const funding = fundForSigners(purse, (assets) => fund({ ...request, assets }));
          ids = issuanceIdsJson(funding);
          // Key origins let a signer see which of the issued amounts come to the wallet.
          const psbt = updatePsbt(funding.psbt, { descriptors: purse.layout.parts });
          return { funding: { ...funding, psbt, warnings: [...funding.warnings, ...warnings] }, received };
        });
        return { ...payment, about: { text: [fields(ids), ''], json: ids } };
      };
    }),
};
