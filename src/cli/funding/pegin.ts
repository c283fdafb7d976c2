import { within } from '../../bytes/error.ts';
import { parseFeeRate } from '../../bytes/fee-rate.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { branchCount, isRanged } from '../../descriptor/branches.ts';
import { DEFAULT_RANGE } from '../../descriptor/locate.ts';
import { outputOf } from '../../funding/payouts.ts';
import type { WalletPlace } from '../../funding/request.ts';
import { readBinary } from '../../input/user-data.ts';
import { blindFunding } from '../../liquid/funding/blind.ts';
import { claimScriptOf } from '../../liquid/pegging/deposit.ts';
import { depositOutputs, fundPegin, noDeposit } from '../../liquid/pegging/pegin.ts';
import { readSidechain } from '../../liquid/pegging/sidechain.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP, DESCRIPTOR_OPTIONS, type DescriptorArgument } from '../shared/descriptor-input.ts';
import { MEANS_OPTIONS, readMeans } from '../shared/means-input.ts';
import { readPegWallet, SIDECHAIN_OPTION } from './peg-input.ts';
import { fundingReport } from './report.ts';

const GAP_LIMIT = 20;

/** The places that the deposit pays, in order. Each try tweaks every federation key, so a find shortens the search. */
function* placesPaid(
  context: Context,
  { descriptor, secrets }: DescriptorArgument,
  isPaid: (place: WalletPlace) => boolean,
): Generator<WalletPlace> {
  const { from, to } = isRanged(descriptor) ? (context.range('range') ?? DEFAULT_RANGE) : { from: 0, to: 0 };
  let last = to;
  for (let index = from; index <= last; index++) {
    for (let branch = 0; branch < branchCount(descriptor); branch++) {
      const place = { descriptor, secrets, index, branch };
      if (!isPaid(place)) continue;
      yield place;
      last = Math.min(to, index + GAP_LIMIT);
    }
  }
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    SIDECHAIN_OPTION,
    { flags: '--parent-tx <tx>', help: 'the deposit on the parent chain', required: true },
    { flags: '--proof <hex>', help: "the parent node's gettxoutproof for the deposit", required: true },
    { flags: '--fee-rate <rate>', help: 'in sat/vB, or with a unit', required: true },
    { flags: '--confirmations <N>', help: "the deposit's confirmations, to check that it is deep enough" },
    { flags: '--to <address>', help: 'where the coins go (default: the address that claims them)' },
    {
      flags: '--vout <N>',
      help: 'claim only this output of the deposit (default: all that pay the first address found)',
    },
    { flags: '--range <A-B>', help: 'the indexes to search for the claim script (default: 0-999)' },
    {
      flags: '--parent-fee-rate <rate>',
      help: "the deposit's fee rate; needed only if a small claim must burn a subsidy",
    },
    ...MEANS_OPTIONS,
    ...DESCRIPTOR_OPTIONS,
  ],
  examples: [
    'psbt pegin wallet.txt --sidechain sidechain.json --parent-tx deposit.hex --proof proof.hex --fee-rate 0.1',
  ],
  async run(context, argument) {
    const { wallet, network, sidechain } = await readPegWallet(context, argument);
    const parentTransaction = await context.data(context.requiredOption('parent-tx'));
    const merkleProof = await context.data(context.requiredOption('proof'));
    const feeRate = parseFeeRate(context.requiredOption('fee-rate'));
    const [vout, paidRate] = [context.integer('vout'), context.option('parent-fee-rate')];
    const peg = readSidechain(sidechain, network);
    const deposit = within('--parent-tx', {}, () => decodeTransaction(readBinary(parentTransaction), peg.parent));
    const outputsFor = (place: WalletPlace): number[] =>
      depositOutputs(deposit, claimScriptOf(place, network), peg, network);
    const [claim, ...others] = placesPaid(context, wallet, (place) =>
      outputsFor(place).some((each) => each === (vout ?? each)),
    );
    if (!claim) throw noDeposit('At the indexes searched, no output');
    const { means, given, warnings } = await readMeans(context, outputOf(claim), []);
    const request = {
      ...{ sidechain, claim, parentTransaction, merkleProof, feeRate, vout },
      change: context.option('to'),
      confirmations: context.integer('confirmations'),
      parentFeeRate: paidRate === undefined ? undefined : within('--parent-fee-rate', {}, () => parseFeeRate(paidRate)),
      assets: given ? means : undefined,
    };
    const funding = fundPegin(request, network);
    // Under a federation script without keys, every index has the same address.
    const claimed = new Set(funding.coins.map((coin) => coin.vout));
    const left = new Set(others.flatMap(outputsFor).filter((each) => !claimed.has(each)));
    const unclaimed = [...left].map(
      (each) => `Output ${each} pays another of your addresses: claim it with --vout ${each}.`,
    );
    const notes = [...wallet.warnings, ...unclaimed, ...(given ? warnings : [])];
    return fundingReport({ ...funding, psbt: await blindFunding(funding) }, notes, wallet);
  },
};
