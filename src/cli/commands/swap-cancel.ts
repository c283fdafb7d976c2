import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { blindingKeyFinder, unblindWith } from '../../liquid/blinding-keys/finder.ts';
import { readSecrets } from '../../psbt/secrets-file.ts';
import type { Deposit } from '../../swap/deposit.ts';
import type { Offer } from '../../swap/offer.ts';
import type { Command } from '../command.ts';
import type { Context } from '../context.ts';
import { OFFER_HELP, readOffers, requireDeposits, SETTLE_OPTIONS, settlementReport } from '../swap-input.ts';
import { readMakerKey } from '../swap-key.ts';

async function opened(context: Context, deposits: Deposit[], { network }: Offer): Promise<Deposit[]> {
  if (context.option('keys') === undefined) return deposits;
  const findKeys = blindingKeyFinder(readSecrets(await context.secretFile(), network), network);
  return Promise.all(
    deposits.map(async (deposit) => ({ ...deposit, opening: await unblindWith(deposit.output, findKeys, network) })),
  );
}

export const command: Command = {
  arguments: { '<offer>': OFFER_HELP },
  options: [
    ...SETTLE_OPTIONS,
    { flags: '--maker-key <key>', help: "the offer's key with its origin, for a signer that holds a mnemonic" },
    { flags: '--top-up', help: 'let your coins make up for a Banco deposit that is short' },
    { flags: '--keys <file>', help: 'file with the blinding key of a blinded deposit; - for standard input' },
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
    const cancel = await opened(context, await requireDeposits(context, [offer]), offer);
    return settlementReport(context, offer, { cancel, topUp: context.flag('top-up'), makerKeyOrigin: key?.origin });
  },
};
