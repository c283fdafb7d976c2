import { attempt, TapwrightError } from '../../bytes/error.ts';
import { readToken } from '../../bytes/input.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { type CompileOptions, compilePolicy } from '../../policy/compile.ts';
import type { Command } from '../command.ts';
import { compilationReport } from '../compile-report.ts';

function readBindings(pairs: readonly string[]): Record<string, string> {
  const entries = pairs.map((pair): [string, string] => {
    const equals = pair.indexOf('=');
    if (equals < 1) throw new TapwrightError('usage', '--key takes NAME=KEY.');
    return [pair.slice(0, equals).trim(), readToken(pair.slice(equals + 1))];
  });
  if (new Map(entries).size < entries.length) throw new TapwrightError('usage', '--key gives one name twice.');
  return Object.fromEntries(entries);
}

export const command: Command = {
  arguments: { '<policy>': 'the spending conditions, a file that holds them, or - for standard input' },
  options: [
    { flags: '--context <kind>', help: 'the kind of descriptor to make (default: tr)', choices: ['tr', 'wsh'] },
    { flags: '--key <NAME=KEY>', help: 'the public key or xpub for a name in the policy', repeats: true },
    { flags: '--distinct-keys', help: 'keep each key in one taproot leaf, as hardware wallets demand (BIP 388)' },
  ],
  examples: [
    'compile "or(9@thresh(2,pk(A),pk(B),pk(C)),and(pk(Heir),older(1 year)))"',
    'compile vault.policy --context wsh --key "A=[d34db33f/48h/0h/0h/2h]xpub.../<0;1>/*"',
  ],
  async run(context, argument = '') {
    const data = await context.data(argument);
    const kind = context.option('context') === 'wsh' ? 'wsh' : 'tr';
    const options: CompileOptions = {
      keys: readBindings(context.options('key')),
      distinctKeys: context.flag('distinct-keys'),
    };
    const { value, network } = await readOnNetwork(context.networkChoice, (each) =>
      compilePolicy(data, each, { ...options, context: kind }),
    );
    const other = attempt(() => compilePolicy(data, network, { ...options, context: kind === 'tr' ? 'wsh' : 'tr' }));
    return compilationReport(value, other);
  },
};
