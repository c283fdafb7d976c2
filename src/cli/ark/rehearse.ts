import { explainVtxoScript, type LeafExplanation } from '../../ark/explain.ts';
import { type RehearsedClosure, rehearseVtxoScript } from '../../ark/rehearse.ts';
import { vtxoWarnings } from '../../ark/validate.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { parseFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { toHex } from '../../bytes/text.ts';
import { encodeOutput, encodeTransaction } from '../../chain/transaction.ts';
import { findNetwork } from '../../decode/networks.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readBindings } from '../shared/policy-input.ts';
import { RELAY_OPTION, withChosenRelay } from '../shared/relay-input.ts';
import { bad, dim, good, type Text } from '../shared/text.ts';
import { trialCell } from '../shared/trial-text.ts';
import { CLOSURES_ARGUMENT, CLOSURES_OPTIONS, readClosures, witnessItems } from './input.ts';
import { keyOption } from './key-input.ts';
import { SERVER_OPTION } from './report.ts';

type Row = RehearsedClosure & Pick<LeafExplanation, 'role' | 'who' | 'when'>;

function conditionWitnesses(context: Context): Record<number, Uint8Array[]> {
  const entries = context.options('witness').map((text) => {
    const [, leaf, items] = /^(\d+)=(.*)$/s.exec(text) ?? [];
    if (items === undefined)
      throw new TapwrightError('usage', '--witness takes a leaf and items in hex, as in 2=01,ff.');
    return [Number(leaf), witnessItems(items)];
  });
  return Object.fromEntries(entries);
}

function rehearsalText(rows: readonly Row[]): Text {
  const failed = rows.filter(({ verdict }) => verdict !== 'valid').length;
  const allValid = rows.length === 1 ? 'The one closure is valid.' : `All ${rows.length} closures are valid.`;
  return [
    {
      header: [
        'Leaf',
        'Role',
        'Who signs',
        'From when',
        'vB',
        'Verdict',
        'Too early',
        'Signer short',
        'Wrong preimage',
      ],
      rows: rows.map(({ leaf, role, who, when, spend, verdict, early, shortHanded, wrongPreimage }) => [
        String(leaf),
        role,
        who,
        when,
        spend ? String(virtualSize(spend.weight)) : '',
        verdict === 'valid' ? good(verdict) : bad(verdict),
        ...[early, shortHanded, wrongPreimage].map(trialCell),
      ]),
      alignRight: [4],
    },
    '',
    ...rows.flatMap(({ leaf, problem }) => (problem ? [`Leaf ${leaf}: ${problem}`] : [])),
    [
      failed > 0 ? bad(`${failed} of the ${rows.length} closures did not prove valid.`) : good(allValid),
      dim(' Stand-in keys signed; none of yours was needed.'),
    ],
  ];
}

export const command: Command = {
  arguments: CLOSURES_ARGUMENT,
  options: [
    SERVER_OPTION,
    { flags: '--fee-rate <rate>', help: 'for exits, in sat/vB (default: 10)' },
    RELAY_OPTION,
    { flags: '--witness <LEAF=HEX,...>', help: 'the witness for a condition that is not a hash lock', repeats: true },
    ...CLOSURES_OPTIONS,
  ],
  examples: ['ark rehearse tapscripts.json'],
  async run(context, ...closures) {
    const network = withChosenRelay(context, await findNetwork(context.networkChoice));
    const vtxo = await readClosures(context, closures, network);
    const server = context.option('server') === undefined ? undefined : await keyOption(context, 'server', network);
    const { leaves } = explainVtxoScript(vtxo, { server, names: await readBindings(context) });
    const rate = context.option('fee-rate');
    const { verdict, closures: rehearsed } = rehearseVtxoScript(vtxo, {
      feeRate: rate === undefined ? undefined : parseFeeRate(rate),
      conditionWitnesses: conditionWitnesses(context),
    });
    const rows = rehearsed.map((each): Row => {
      const { role, who, when } = itemAt(leaves, each.leaf);
      return { ...each, role, who, when };
    });
    const paths = rows.map(({ spend, ...row }) => ({
      ...row,
      weight: spend?.weight ?? null,
      tx: spend ? toHex(encodeTransaction(spend.tx, network)) : null,
      prevouts: spend?.prevouts.map((output) => toHex(encodeOutput(output, network))) ?? [],
    }));
    return {
      json: { verdict, network: network.name, paths },
      refused: verdict !== 'valid',
      warnings: vtxoWarnings(vtxo, server).map(({ message }) => message),
      text: () => rehearsalText(rows),
    };
  },
};
