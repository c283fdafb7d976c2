import { formatAmount } from '../../bytes/amount.ts';
import { formatFeeRate, parseFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { encodeOutput, encodeTransaction } from '../../chain/transaction.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { reportedDescriptor } from '../../descriptor/format.ts';
import { looksLikePolicy } from '../../policy/parse.ts';
import { describeWhen, describeWho } from '../../policy/paths/sentences.ts';
import type { PolicyKey } from '../../policy/unspendable.ts';
import { keyNamer } from '../../rehearsal/describe.ts';
import { type Rehearsal, type RehearsedPath, rehearse } from '../../rehearsal/rehearse.ts';
import type { Command, JsonObject } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_OPTIONS, readDescriptorData } from '../shared/descriptor-input.ts';
import { compileInput, POLICY_OPTIONS } from '../shared/policy-input.ts';
import { RELAY_OPTION, relayWarnings, withChosenRelay } from '../shared/relay-input.ts';
import { bad, type Cell, dim, good, type Text } from '../shared/text.ts';
import { trialCell } from '../shared/trial-text.ts';
import { readDraft } from './draft-input.ts';

interface Subject {
  readonly descriptor: Descriptor<PolicyKey>;
  readonly warnings?: readonly string[];
}

async function readSubject(context: Context, argument: string): Promise<Subject> {
  const data = await context.data(argument);
  if (looksLikePolicy(data)) return { descriptor: (await compileInput(context, data)).descriptor };
  return (await readDraft(context, data, { takesMiniscript: false })) ?? readDescriptorData(context, data);
}

function pathJson(
  { path, spend, ...outcome }: RehearsedPath,
  descriptor: Descriptor<PolicyKey>,
  keyName: (key: PolicyKey) => string,
): JsonObject {
  const { network } = descriptor;
  return {
    who: describeWho(path, { keyName }),
    when: describeWhen(path, network, { exact: true }),
    keys: path.keys.map(keyName),
    older: path.older,
    after: path.after,
    ...outcome,
    weight: spend?.weight ?? null,
    vsize: spend && virtualSize(spend.feeWeight),
    fee: spend?.fee.toString(),
    tx: spend ? toHex(encodeTransaction(spend.tx, network)) : null,
    prevouts: spend?.prevouts.map((output) => toHex(encodeOutput(output, network))) ?? [],
  };
}

function summary({ verdict, paths, pathCount, exhaustive }: Rehearsal): Cell {
  const failed = paths.filter((path) => path.verdict !== 'valid').length;
  if (paths.length === 0) return bad('No path can spend from this descriptor.');
  if (verdict !== 'valid') return bad(`${failed} of the ${paths.length} paths tried did not prove valid.`);
  if (!exhaustive)
    return good(`These ${paths.length} of ${pathCount} paths take every branch at least once, and are valid.`);
  return good(paths.length === 1 ? 'The one path is valid.' : `All ${paths.length} paths are valid.`);
}

function rehearsalText(rehearsal: Rehearsal, network: Network, keyName: (key: PolicyKey) => string): Text {
  const rows = rehearsal.paths.map(({ path, leaf, spend, verdict, early, shortHanded }) => [
    describeWho(path, { keyName }) + (leaf === 'key' ? ' (key path)' : ''),
    describeWhen(path, network),
    spend ? String(virtualSize(spend.feeWeight)) : '',
    spend ? formatAmount(spend.fee, network.units.at(-1)) : '',
    verdict === 'valid' ? good(verdict) : bad(verdict),
    trialCell(early),
    trialCell(shortHanded),
  ]);
  const header = [
    'Who signs',
    'From when',
    'vB',
    `Fee at ${formatFeeRate(rehearsal.feeRate)}`,
    'Verdict',
    'Block early',
    'Signer short',
  ];
  return [
    { header, rows, alignRight: [2, 3] },
    '',
    ...rehearsal.paths.flatMap(({ problem }, index) => (problem ? [`Row ${index + 1}: ${problem}`] : [])),
    [summary(rehearsal), dim(' Stand-in keys signed; none of yours was needed.')],
  ];
}

export const command: Command = {
  arguments: { '<wallet>': "a policy, a descriptor or a wallet's export: the text, a file, or - for standard input" },
  options: [
    {
      flags: '--fee-rate <rate>',
      help: 'the fee rate in sat/vB (default: 10 on Bitcoin, elsewhere ten times the minimum relay rate)',
    },
    {
      flags: '--max-paths <N>',
      help: 'above this many paths, try only enough to use every branch and key (default: 64)',
    },
    RELAY_OPTION,
    ...POLICY_OPTIONS,
    ...DESCRIPTOR_OPTIONS,
  ],
  jsonFields:
    'verdict, pathCount and paths (who, when, verdict, vsize, fee, tx, prevouts). The verify command takes the last two',
  examples: ['rehearse wallet.txt --fee-rate 25', 'rehearse "or(pk(Owner),and(pk(Heir),older(1 year)))" --context wsh'],
  async run(context, argument) {
    const subject = await readSubject(context, argument);
    const network = withChosenRelay(context, subject.descriptor.network);
    const descriptor = { ...subject.descriptor, network };
    const warnings = [...(subject.warnings ?? []), ...relayWarnings(context, network)];
    const rate = context.option('fee-rate');
    const rehearsal = await rehearse(descriptor, {
      feeRate: rate === undefined ? undefined : parseFeeRate(rate),
      maxPaths: context.integer('max-paths'),
      onProgress: (done, total) => context.progress('Rehearsing', done, total),
    });
    const keyName = keyNamer(descriptor);
    return {
      json: {
        verdict: rehearsal.verdict,
        network: network.name,
        descriptor: reportedDescriptor(descriptor),
        feeRate: formatFeeRate(rehearsal.feeRate),
        exhaustive: rehearsal.exhaustive,
        pathCount: String(rehearsal.pathCount),
        paths: rehearsal.paths.map((path) => pathJson(path, descriptor, keyName)),
      },
      refused: rehearsal.verdict !== 'valid',
      warnings,
      text: () => rehearsalText(rehearsal, network, keyName),
    };
  },
};
