import { attempt, TapwrightError } from '../../bytes/error.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readToken, type UserData } from '../../input/user-data.ts';
import { type Compilation, type CompileOptions, compilePolicy } from '../../policy/compile.ts';
import type { Option } from './command.ts';
import type { Context } from './context.ts';

/** For each command that takes a policy. */
export const POLICY_OPTIONS: readonly Option[] = [
  { flags: '--context <kind>', help: 'what to compile a policy to (default: tr)', choices: ['tr', 'wsh'] },
  { flags: '--key <NAME=KEY>', help: 'the public key or xpub for a name in the policy', repeats: true },
  { flags: '--distinct-keys', help: 'keep each key in one taproot leaf, as hardware wallets demand (BIP 388)' },
  { flags: '--musig', help: 'let keys that must all sign take the taproot key path as one MuSig2 key' },
];

export function readBindings(pairs: readonly string[]): Record<string, string> {
  const entries = pairs.map((pair): [string, string] => {
    const equals = pair.indexOf('=');
    if (equals < 1) throw new TapwrightError('usage', '--key takes NAME=KEY.');
    return [pair.slice(0, equals).trim(), readToken(pair.slice(equals + 1))];
  });
  if (new Map(entries).size < entries.length) throw new TapwrightError('usage', '--key gives one name twice.');
  return Object.fromEntries(entries);
}

export function compileOptions(context: Context): CompileOptions {
  return {
    context: context.option('context') === 'wsh' ? 'wsh' : 'tr',
    keys: readBindings(context.options('key')),
    distinctKeys: context.flag('distinct-keys'),
    musig: context.flag('musig'),
  };
}

/** Compiles as `POLICY_OPTIONS` say, on the chosen network or else the one that the keys belong to. */
export async function compileInput(context: Context, policy: UserData): Promise<Compilation> {
  const options = compileOptions(context);
  // Only the keys may decide: a policy with txtmpl() must not drift to whichever network enforces it.
  const { value } = await readOnNetwork(context.networkChoice, (network) => {
    const outcome = attempt(() => compilePolicy(policy, network, options));
    if (outcome instanceof TapwrightError && outcome.code === 'wrong-network') throw outcome;
    return outcome;
  });
  if (value instanceof TapwrightError) throw value;
  return value;
}
