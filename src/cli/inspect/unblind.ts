import { formatAmount } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { formatId } from '../../bytes/ids.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { type NetworkChoice, type OnNetwork, readOnNetwork } from '../../decode/networks.ts';
import { readPsbtOnNetwork } from '../../decode/psbt.ts';
import { readBinary } from '../../input/user-data.ts';
import { unblindTransaction } from '../../liquid/blinding-keys/unblind-transaction.ts';
import type { Opening } from '../../liquid/confidential/commitments.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../../liquid/network.ts';
import { explicitAmountOf, isFeeOutput, outputBlinding } from '../../liquid/output.ts';
import type { Pset } from '../../liquid/pset/pset.ts';
import type { LiquidOutput, LiquidTransaction } from '../../liquid/shapes.ts';
import { psbtMagicOf } from '../../psbt/magic.ts';
import { unsignedTransaction } from '../../psbt/transaction.ts';
import type { Command } from '../shared/command.ts';
import { readSecretsOption, SECRETS_OPTIONS } from '../shared/secrets-input.ts';
import { type Cell, dim, good, type Text, warn } from '../shared/text.ts';

interface Opened {
  readonly index: number;
  readonly opening: Opening;
}

interface OpenedIssuance extends Opened {
  readonly kind: 'asset' | 'token';
}

/** Blinders are shown reversed, as Elements and block explorers take them. */
function openingJson({ asset, amount, assetBlinder, valueBlinder }: Opening, withBlinders: boolean) {
  const blinders = withBlinders && { assetBlinder: formatId(assetBlinder), valueBlinder: formatId(valueBlinder) };
  return { asset: formatId(asset), value: String(amount), ...blinders };
}

function amountCells({ asset, amount }: Opening, { policyAsset, units }: LiquidNetwork): Cell[] {
  if (!equalBytes(asset, policyAsset)) return [String(amount), formatId(asset)];
  return [formatAmount(amount, units[0], { symbol: false, fixed: true }), units[0]?.symbol ?? ''];
}

function outputRow(output: LiquidOutput, opening: Opening | undefined, network: LiquidNetwork): Cell[] {
  if (!opening) return [dim('stays hidden')];
  const state = isFeeOutput(output)
    ? dim('fee')
    : outputBlinding(output) === 'explicit'
      ? dim('in the clear')
      : good('opened');
  return [state, ...amountCells(opening, network)];
}

function blinderLines(opened: readonly Opened[]): Text {
  const rows = opened.map(({ index, opening }) => [
    String(index),
    formatId(opening.assetBlinder),
    formatId(opening.valueBlinder),
  ]);
  return ['', { header: ['Output', 'Asset blinder', 'Value blinder'], rows }];
}

function paysFeeOn({ outputs }: LiquidTransaction, { policyAsset }: LiquidNetwork): boolean {
  return outputs
    .filter(isFeeOutput)
    .some((fee) => equalBytes(explicitAmountOf(fee)?.asset ?? policyAsset, policyAsset));
}

/** A PSET is opened as the transaction that it will be, so that a party can see what it gets before signing. */
async function readSubject(bytes: Uint8Array, choice: NetworkChoice): Promise<OnNetwork<LiquidTransaction>> {
  if (psbtMagicOf(bytes) === 'pset') {
    const pset = (await readPsbtOnNetwork(bytes, choice)) as Pset;
    return { value: unsignedTransaction(pset), network: pset.network };
  }
  return readOnNetwork(
    choice,
    (candidate) => decodeTransaction(bytes, asLiquidNetwork(candidate)),
    (tx, candidate) => paysFeeOn(tx, asLiquidNetwork(candidate)),
  );
}

export const command: Command = {
  arguments: { '<tx>': 'a Liquid transaction or PSET: the text, a file, or - for standard input' },
  options: [
    ...SECRETS_OPTIONS,
    { flags: '--blinders', help: 'also show the blinders, with which anyone can check these amounts' },
  ],
  examples: ['unblind payment.hex --keys view-keys.txt'],

  async run(context, argument) {
    const found = await readSubject(readBinary(await context.data(argument)), context.networkChoice);
    const [tx, network] = [found.value, asLiquidNetwork(found.network)];
    const secrets = await readSecretsOption(context, network);
    const { outputs, issuances } = await unblindTransaction(tx, secrets, network);

    const isHidden = ({ valueBlinder }: Opening): boolean => valueBlinder.some((byte) => byte !== 0);
    const hidden = [...tx.outputs.entries()]
      .filter(([, output]) => outputBlinding(output) !== 'explicit')
      .map(([index]) => index);
    const opened = hidden.flatMap((index): Opened[] => (outputs[index] ? [{ index, opening: outputs[index] }] : []));
    const issued = issuances.flatMap((halves, index) =>
      (['asset', 'token'] as const).flatMap((kind): OpenedIssuance[] => {
        const opening = halves[kind];
        return opening && isHidden(opening) ? [{ index, kind, opening }] : [];
      }),
    );
    const withBlinders = context.flag('blinders');
    const refused = hidden.length > 0 && opened.length + issued.length === 0;
    return {
      refused,
      json: {
        network: network.name,
        outputs: opened.map(({ index, opening }) => ({ index, ...openingJson(opening, withBlinders) })),
        issuances: issued.map(({ index, kind, opening }) => ({
          input: index,
          kind,
          ...openingJson(opening, withBlinders),
        })),
        stillHidden: hidden.filter((index) => !outputs[index]),
      },
      text: () => [
        {
          header: ['Output', '', 'Amount', 'Asset'],
          rows: tx.outputs.map((output, index) => [String(index), ...outputRow(output, outputs[index], network)]),
          alignRight: [2],
        },
        ...issued.map(
          ({ index, kind, opening }) => `Input ${index} issues ${opening.amount} of ${kind} ${formatId(opening.asset)}`,
        ),
        ...(withBlinders && opened.length > 0 ? blinderLines(opened) : []),
        ...(refused ? ['', warn('The keys open none of the blinded outputs.')] : []),
      ],
    };
  },
};
