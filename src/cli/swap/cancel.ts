import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { toXOnly } from '../../keys/public-key.ts';
import type { Command } from '../shared/command.ts';
import { OFFER_HELP, readOffers, requireDeposits, SETTLE_OPTIONS, settlementReport } from './input.ts';
import { readMakerKey } from './maker-key.ts';
import { OPENING_OPTIONS, openDeposits } from './opening.ts';

const NO_ORIGIN = 'A mnemonic or an extended key can sign this only if --maker-key gives the key with its origin.';

export const command: Command = {
  arguments: { '<offer>': OFFER_HELP },
  options: [
    ...SETTLE_OPTIONS,
    { flags: '--maker-key <key>', help: "the offer's key with its origin, for a signer that holds a mnemonic" },
    { flags: '--top-up', help: 'pay the difference when a Banco deposit is too small or of another asset' },
    ...OPENING_OPTIONS,
    {
      flags: '--to <address>',
      help: "the maker's confidential address; needed to refund a blinded deposit of an indexed offer that has no maker's key",
    },
  ],
  examples: [
    'swap cancel offer.txt --deposit funding.hex --descriptor wallet.txt --coins unspent.json --fee-rate 0.1',
    'swap cancel keyed-offer.txt --deposit funding.hex --fee-rate 0.1',
  ],
  async run(context, argument: string) {
    const [offer] = await readOffers(context, [argument]);
    const key = readMakerKey(context, offer.network);
    if (key && !(offer.makerKey && equalBytes(toXOnly(key.publicKey), offer.makerKey))) {
      throw new TapwrightError('key-does-not-fit', "--maker-key is not the offer's key.");
    }
    const deposits = await openDeposits(context, await requireDeposits(context, [offer]), offer.network);
    const cancel = deposits.map((deposit) => ({ ...deposit, makerAddress: context.option('to') }));
    const request = { cancel, topUp: context.flag('top-up'), makerKeyOrigin: key?.origin };
    return settlementReport(context, offer, request, offer.makerKey && !key?.origin ? [NO_ORIGIN] : []);
  },
};
