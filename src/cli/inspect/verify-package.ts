import { formatAmount } from '../../bytes/amount.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { feeRateOf, formatFeeRate } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import { counted } from '../../bytes/plural.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import { type PackageReport, verifyPackage } from '../../interpreter/package.ts';
import type { Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { dim, strong, type Text } from '../shared/text.ts';
import { type Package, readPackage } from './package-input.ts';
import { type SpentSource, spentOutputs, verifyOptions } from './verify-input.ts';
import { failureJson, failureText, footnote, reportJson, TONES, tracesText } from './verify-report.ts';

/** What a PSBT says of a coin counts only where the options and the backend say nothing. */
async function outsideOutputs(
  context: Context,
  { outside, stated, network }: Package,
  source: SpentSource | undefined,
): Promise<readonly (Output | undefined)[]> {
  try {
    const found = await spentOutputs(context, outside, network, source);
    return found.map((output, at) => output ?? stated[at]);
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.code !== 'wrong-prevout-count') throw error;
    throw new TapwrightError(
      error.code,
      `The package has ${counted(outside.inputs.length, 'input')} from outside, and --prevouts has another count.`,
      {
        hint: "Give the parents' and then the child's, and leave out the outputs of the parents themselves.",
      },
    );
  }
}

function packageText(report: PackageReport, txids: readonly string[], network: Network, scope: string): Text {
  const { verdict, error, transactions, fee, vsize } = report;
  const { opcodes } = network.chain;
  const roleOf = (index: number): string => (index === txids.length - 1 ? 'child' : 'parent');
  const rows = transactions.map((each, index) => [
    String(index),
    roleOf(index),
    txids[index] ?? '',
    TONES[each.verdict](each.verdict),
    each.error?.code ?? '',
  ]);
  const traces = transactions.flatMap(({ inputs }, index) => {
    const text = tracesText(inputs, opcodes);
    return text.length > 0 ? ['', strong(`Transaction ${index}, ${roleOf(index)}`), ...text] : [];
  });
  return [
    [TONES[verdict](verdict), dim(`  as a package, ${scope}`)],
    ...(error ? failureText(error, opcodes) : []),
    '',
    { rows, alignRight: [0], indent: 2 },
    fee !== undefined &&
      fee >= 0n &&
      `Together they pay ${formatAmount(fee, network.units[0])} for ${vsize} vB, or ${formatFeeRate(feeRateOf(fee, 4 * vsize))}.`,
    ...traces,
    ...footnote(report),
  ];
}

/** `verify --parent`. */
export async function packageReport(
  context: Context,
  child: Transaction | Uint8Array,
  network: Network,
  scope: string,
  source?: SpentSource,
): Promise<Report> {
  if (context.option('input') !== undefined) {
    throw new TapwrightError('usage', '--input judges one input alone, and --parent a whole package.', {
      hint: 'For one input, give the parent with --prev-tx.',
    });
  }
  const given = await readPackage(context, child, network);
  const { txs } = given;
  const outside = await outsideOutputs(context, given, source);
  const report = verifyPackage(txs, outside, given.network, verifyOptions(context));
  const txids = txs.map((tx) => formatId(network.chain.txid(tx)));
  const transactions = report.transactions.map((each, index) => ({
    txid: txids[index],
    ...reportJson(each, network.chain.opcodes),
  }));
  return {
    json: {
      // `inputs` stay the child's.
      ...transactions.at(-1),
      verdict: report.verdict,
      failure: report.error && failureJson(report.error),
      transactions,
      fee: report.fee?.toString(),
      vsize: report.vsize,
    },
    text: () => packageText(report, txids, network, scope),
    refused: report.verdict !== 'valid',
  };
}
