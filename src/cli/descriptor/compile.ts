import { attempt, TapwrightError } from '../../bytes/error.ts';
import { boundDescriptor } from '../../descriptor/bound.ts';
import { dialectOf } from '../../descriptor/dialect.ts';
import { formatDescriptor } from '../../descriptor/format.ts';
import { parseDescriptor } from '../../descriptor/parse.ts';
import { type Compilation, compilePolicy } from '../../policy/compile.ts';
import type { Command } from '../shared/command.ts';
import { compileInput, compileOptions, POLICY_OPTIONS, readBindings } from '../shared/policy-input.ts';
import { compilationReport } from './compile-report.ts';
import { bareXpubWarnings } from './key-warnings.ts';

/** ELIP 151 derives the view key from the descriptor, so cosigners need to share no further secret. */
function madeConfidential(compilation: Compilation): Compilation {
  const { network } = compilation.descriptor;
  if (!dialectOf(network)?.wrapForSeed) {
    throw new TapwrightError('usage', `--confidential is for Liquid, and this descriptor is for ${network.name}.`, {
      hint: 'Name the network with --network.',
    });
  }
  const plain = formatDescriptor(boundDescriptor(compilation.descriptor), { checksum: false });
  return { ...compilation, descriptor: parseDescriptor(`ct(elip151,${plain})`, network) };
}

export const command: Command = {
  arguments: { '<policy>': 'the spending conditions, a file that holds them, or - for standard input' },
  options: [
    ...POLICY_OPTIONS,
    {
      flags: '--confidential',
      help: 'on Liquid, give confidential addresses by wrapping the result in ct(elip151,...)',
    },
  ],
  examples: [
    'compile "or(9@thresh(2,pk(A),pk(B),pk(C)),and(pk(Heir),older(1 year)))"',
    'compile vault.policy --context wsh --key "A=[d34db33f/48h/0h/0h/2h]xpub.../<0;1>/*"',
  ],
  async run(context, argument = '') {
    const policy = await context.data(argument);
    const compiled = await compileInput(context, policy);
    const compilation = context.flag('confidential') ? madeConfidential(compiled) : compiled;
    const { network, root } = compilation.descriptor;
    const other = { ...(await compileOptions(context)), context: root.kind === 'tr' ? 'wsh' : 'tr' } as const;
    const report = compilationReport(compilation, {
      other: () => attempt(() => compilePolicy(policy, network, other)),
      // A program that names its context has no use for the other one, which can take far longer.
      inJson: context.option('context') === undefined,
    });
    return {
      ...report,
      warnings: [...(report.warnings ?? []), ...bareXpubWarnings(compilation, await readBindings(context))],
    };
  },
};
