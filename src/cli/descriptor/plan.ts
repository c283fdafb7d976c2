import { virtualSize } from '../../bytes/fee-rate.ts';
import { toHex } from '../../bytes/text.ts';
import { type DerivedOutput, deriveOutput } from '../../descriptor/derive.ts';
import { lacksOrigin } from '../../descriptor/keys/key.ts';
import { planSpend, type SpendPlan } from '../../descriptor/spending/plan.ts';
import { INPUT_BASE_WEIGHT } from '../../descriptor/spending/weight.ts';
import { formatPath, HARDENED } from '../../keys/path.ts';
import { describeLock } from '../../policy/paths/sentences.ts';
import { describeSpending, keyNamer } from '../../rehearsal/describe.ts';
import { SEQUENCE_REPLACEABLE } from '../../script/locktime.ts';
import type { Command, Report } from '../shared/command.ts';
import { DESCRIPTOR_HELP, DESCRIPTOR_OPTIONS, readDescriptorArgument } from '../shared/descriptor-input.ts';
import { MEANS_OPTIONS, readMeans } from '../shared/means-input.ts';
import { bad, dim, fields, good } from '../shared/text.ts';

function planReport(plan: SpendPlan, { descriptor }: DerivedOutput): Report {
  const keyName = keyNamer(descriptor);
  const keys = plan.needs.keys.map(({ expression, publicKey, origin }) => ({
    name: keyName(expression),
    fingerprint: toHex(origin.fingerprint),
    path: formatPath(origin.path),
    publicKey: toHex(publicKey),
    originUnknown: lacksOrigin(expression) || undefined,
  }));
  const hashes = plan.needs.hashes.map(({ kind, hash }) => ({ kind, hash: toHex(hash) }));
  const { weight, leaf, sequence = SEQUENCE_REPLACEABLE, locktime = 0 } = plan;
  const inputWeight = INPUT_BASE_WEIGHT + weight;
  const lock = (kind: 'older' | 'after', value: number | undefined): string =>
    value === undefined ? 'any' : `${value} (${describeLock({ kind, value }, descriptor.network)})`;
  return {
    json: { possible: true, weight, inputWeight, sequence, locktime, leaf, needs: { keys, hashes } },
    text: () => [
      good('Spendable'),
      fields({
        path: leaf === undefined ? undefined : leaf === 'key' ? 'key path' : `leaf ${leaf}`,
        weight: `${weight} WU at most; the whole input, ${virtualSize(inputWeight)} vB`,
        sequence: lock('older', plan.sequence),
        'lock time': lock('after', plan.locktime),
      }),
      '',
      keys.length + hashes.length > 0 ? 'Needs' : 'It needs no signature or preimage.',
      {
        rows: [
          ...keys.map(({ name, path, originUnknown }) => [
            `a signature by ${name}`,
            dim(originUnknown ? `xpub${path.slice(1)}, origin unknown` : path),
          ]),
          ...hashes.map(({ kind, hash }) => [`the preimage of ${kind}`, dim(hash)]),
        ],
        indent: 2,
      },
    ],
  };
}

function noPlanReport({ descriptor }: DerivedOutput): Report {
  const { paths } = describeSpending(descriptor, { maxPaths: 20 });
  const intro = paths.length > 0 ? 'These are its paths:' : 'The descriptor shows no way to spend.';
  return {
    json: { possible: false, weight: null, sequence: null, locktime: null, needs: null, paths },
    refused: true,
    text: () => [
      [bad('Not spendable'), ` with the keys, preimages and time given. ${intro}`],
      { rows: paths.map(({ sentence }) => [sentence]), indent: 2 },
    ],
  };
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    ...MEANS_OPTIONS,
    { flags: '--index <N>', help: 'the address index (default: 0)' },
    { flags: '--branch <N>', help: 'the branch of a multipath descriptor; with <0;1>, 1 is change (default: 0)' },
    ...DESCRIPTOR_OPTIONS,
  ],
  jsonFields: 'possible, weight, inputWeight, sequence, locktime, leaf and needs (keys, hashes)',
  examples: ['plan wallet.txt --key d34db33f --age 12960', 'plan wallet.txt --keys keys.txt --height 900000'],
  async run(context, argument) {
    const { descriptor, secrets, warnings } = await readDescriptorArgument(context, argument);
    const output = deriveOutput(descriptor, context.integer('index', 0, HARDENED - 1), {
      branch: context.integer('branch'),
      secrets,
    });
    const { means, warnings: assumed } = await readMeans(context, output, secrets);
    const plan =
      planSpend(output, means) ??
      (context.flag('allow-unsafe') ? planSpend(output, means, { allowMalleable: true }) : undefined);
    return { ...(plan ? planReport(plan, output) : noPlanReport(output)), warnings: [...warnings, ...assumed] };
  },
};
