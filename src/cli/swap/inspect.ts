import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readBinary, type UserData } from '../../input/user-data.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../../liquid/network.ts';
import type { LiquidOutput } from '../../liquid/shapes.ts';
import { findAnnouncedDeposits } from '../../swap/announcement.ts';
import { offerIn, parseOffer } from '../../swap/offer-text.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DEPOSIT_OPTION, readDeposits } from './input.ts';
import { offerReport } from './report.ts';
import { LOOKUP_OPTIONS } from './transaction-input.ts';

function isFeeOn({ script, asset }: LiquidOutput, { policyAsset }: LiquidNetwork): boolean {
  return script.length === 0 && asset.kind === 'explicit' && equalBytes(asset.id, policyAsset);
}

/** The fee's asset tells the network. */
async function announcedReport(context: Context, data: UserData): Promise<Report> {
  const bytes = attempt(() => readBinary(data));
  if (bytes instanceof TapwrightError) {
    throw new TapwrightError('invalid-offer', 'This is neither an offer, which starts with swap1, nor a transaction.');
  }
  const { value: tx, network } = await readOnNetwork(
    context.networkChoice,
    (each) => decodeTransaction(bytes, asLiquidNetwork(each)),
    ({ outputs }, each) => outputs.some((output) => isFeeOn(output, asLiquidNetwork(each))),
  );
  const deposits = findAnnouncedDeposits(tx, network);
  const reports = [...new Set(deposits.map(({ offer }) => offer))].map((offer) =>
    offerReport(
      offer,
      deposits.filter((deposit) => deposit.offer === offer),
    ),
  );
  return {
    json: { offers: reports.map(({ json }) => json) },
    refused: reports.length === 0,
    warnings: reports.flatMap(({ warnings = [] }) => warnings),
    text: () =>
      reports.length > 0
        ? reports.flatMap((report) => [...report.text(), ''])
        : ['The transaction announces no offer.'],
  };
}

export const command: Command = {
  arguments: { '<offer>': 'an offer, or a transaction that announces some: the text, a file, or - for standard input' },
  options: [DEPOSIT_OPTION, ...LOOKUP_OPTIONS],
  examples: ['swap inspect offer.txt --deposit funding.hex', 'swap inspect funding.hex'],
  async run(context, argument: string) {
    const data = await context.data(argument);
    const text = offerIn(data);
    if (text === undefined) return announcedReport(context, data);
    const { value: offer } = await readOnNetwork(context.networkChoice, (network) => parseOffer(text, network));
    const deposits = await readDeposits(context, [offer]);
    const isUnpaid = context.options('deposit').length > 0 && deposits.length === 0;
    return offerReport(offer, deposits, isUnpaid ? ["No output of --deposit pays the offer's address."] : []);
  },
};
