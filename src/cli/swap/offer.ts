import { readPayee, readPaymentRequest } from '../../address/uri.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { parseAssetName } from '../../funding/lists/assets.ts';
import type { AssetId } from '../../liquid/fields.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../../liquid/network.ts';
import type { AssetAmount } from '../../liquid/output.ts';
import { announceOffer } from '../../swap/announcement.ts';
import { createOffer } from '../../swap/offer.ts';
import type { SwapContract } from '../../swap/terms.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readMakerKey } from './maker-key.ts';
import { offerReport } from './report.ts';

function readSide(context: Context, name: string, network: LiquidNetwork): AssetAmount {
  const [, asset, units] = /^([^:]+):(\d{1,20})$/.exec(context.requiredOption(name)) ?? [];
  if (asset === undefined || units === undefined) {
    throw new TapwrightError('usage', `--${name} takes ASSET:UNITS, with a whole number of the smallest unit.`);
  }
  const id = within(`--${name}`, {}, () => parseAssetName(asset, network)) as AssetId;
  return { asset: id, amount: BigInt(units) };
}

export const command: Command = {
  options: [
    {
      flags: '--give <asset:units>',
      help: "what you deposit: an asset's id or LBTC, and an amount in its smallest unit",
      required: true,
    },
    { flags: '--want <asset:units>', help: 'what a taker must pay you for it', required: true },
    { flags: '--to <address>', help: 'where you are paid or refunded; use a fresh one', required: true },
    {
      flags: '--contract <name>',
      help: "confidential is for ordinary Liquid wallets; banco gives Banco's addresses (default: indexed)",
      choices: ['indexed', 'confidential', 'banco'],
    },
    {
      flags: '--maker-key <key>',
      help: 'let only this public key cancel: hex, or [origin]xpub/0/0 (default: anyone can refund you)',
    },
    { flags: '--salt <hex>', help: '8 random bytes, so that the same terms get a different address' },
  ],
  examples: ['swap offer --give LBTC:100000 --want ce09...7bd2:6000000000 --to ex1q...'],
  async run(context) {
    const to = context.requiredOption('to');
    const { network: found } = await readOnNetwork(context.networkChoice, (each) =>
      readPaymentRequest(to, asLiquidNetwork(each)),
    ).catch((error: unknown) => {
      if (!(error instanceof TapwrightError) || error.code !== 'wrong-network' || context.option('network'))
        throw error;
      throw new TapwrightError('wrong-network', '--to is not an address of a Liquid network.');
    });
    const network = asLiquidNetwork(found);
    const [give, want] = [readSide(context, 'give', network), readSide(context, 'want', network)];
    const payee = readPayee(to, network, want.asset);
    const salt = context.option('salt');
    const offer = createOffer(
      {
        give,
        want,
        to,
        contract: context.option('contract') as SwapContract | undefined,
        makerKey: readMakerKey(context, network)?.publicKey,
        salt: salt === undefined ? undefined : within('--salt', {}, () => fromHex(salt)),
      },
      network,
    );
    const notes = [
      payee.blindingKey &&
        !offer.payeeBlindingKey &&
        'The contract pays --to in the clear. Check that your wallet shows unblinded coins, or use --contract confidential.',
      announceOffer(offer).length > 1 &&
        !network.relay.multipleData &&
        `Announcing this offer takes two OP_RETURN outputs, which ${network.name} does not relay.`,
    ];
    return offerReport(
      offer,
      [],
      notes.filter((note) => typeof note === 'string'),
    );
  },
};
