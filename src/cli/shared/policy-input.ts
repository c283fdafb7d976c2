import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readToken, textIn, type UserData } from '../../input/user-data.ts';
import { type Compilation, type CompileOptions, compilePolicy } from '../../policy/compile.ts';
import type { Option } from './command.ts';
import type { Context } from './context.ts';
import { policyKeyIn, scannedMessage } from './qr-input.ts';

/** For each command that takes a policy. */
export const POLICY_OPTIONS: readonly Option[] = [
  {
    flags: '--context <kind>',
    help: 'the kind of descriptor to compile a policy to (default: tr)',
    choices: ['tr', 'wsh'],
  },
  {
    flags: '--key <NAME=KEY>',
    help: 'the public key or xpub for a name in the policy, or a file that holds it',
    repeats: true,
  },
  { flags: '--distinct-keys', help: 'keep each key in one taproot leaf, as hardware wallets require (BIP 388)' },
  { flags: '--musig', help: 'let keys that must all sign take the taproot key path as one MuSig2 key' },
];

/** A file or standard input can be read only once. */
const read = new WeakMap<Context, Record<string, string>>();

const ONE_KEY = 'Write its public key to a file with `tapwright key show --keys FILE --only bip48`, and give that.';

function secretForKey(name: string): TapwrightError {
  const message = `Key ${name}: This is a secret, and a policy takes public keys.`;
  return new TapwrightError('private-key-in-policy', message, { hint: ONE_KEY });
}

/** What people have at hand in place of a public key: the key file itself, or all that `key show` printed. */
async function checkOneKey(name: string, data: UserData): Promise<void> {
  const text = textIn(data)?.trim() ?? '';
  if (!/[\s{]/.test(text)) return;
  const [{ isEncryptedKeyFile }, { otherKindOf }] = await Promise.all([
    import('../../node/key-file.ts'),
    import('../../wallet-files/other-kinds.ts'),
  ]);
  if (isEncryptedKeyFile(data) || otherKindOf(data)?.details.kind === 'mnemonic') throw secretForKey(name);
  if (/^\W*fingerprint\b/.test(text)) {
    throw new TapwrightError('ambiguous-data', `Key ${name}: This is a report on a key's accounts, and not one key.`, {
      hint: ONE_KEY,
    });
  }
}

/** The keys that `--key` gives, each as its text or in a file. */
export async function readBindings(context: Context): Promise<Record<string, string>> {
  const known = read.get(context);
  if (known) return known;
  const entries: [string, string][] = [];
  for (const pair of context.options('key')) {
    const equals = pair.indexOf('=');
    if (equals < 1) throw new TapwrightError('usage', '--key takes NAME=KEY or NAME=FILE.');
    const given = await context.rawData(pair.slice(equals + 1).trim());
    const name = pair.slice(0, equals).trim();
    const message = await scannedMessage(given);
    const assume = (note: string): unknown => context.assumptions.add(note);
    for (const assumption of message?.assumptions ?? []) assume(assumption);
    if (message?.secret) throw secretForKey(name);
    const data = message?.keys.length ? policyKeyIn(message, name, assume) : (message?.data ?? given);
    await checkOneKey(name, data);
    entries.push([name, within('--key', {}, () => readToken(data))]);
  }
  if (new Map(entries).size < entries.length) throw new TapwrightError('usage', '--key gives one name twice.');
  const bindings = Object.fromEntries(entries);
  read.set(context, bindings);
  return bindings;
}

export async function compileOptions(context: Context): Promise<CompileOptions> {
  return {
    context: context.option('context') === 'wsh' ? 'wsh' : 'tr',
    keys: await readBindings(context),
    distinctKeys: context.flag('distinct-keys'),
    musig: context.flag('musig'),
  };
}

/** Compiles as `POLICY_OPTIONS` say, on the chosen network or else the one that the keys belong to. */
export async function compileInput(context: Context, policy: UserData): Promise<Compilation> {
  const options = await compileOptions(context);
  // Only the keys may decide: a policy with txtmpl() must not drift to whichever network enforces it.
  const { value } = await readOnNetwork(context.networkChoice, (network) => {
    const outcome = attempt(() => compilePolicy(policy, network, options));
    if (outcome instanceof TapwrightError && outcome.code === 'wrong-network') throw outcome;
    return outcome;
  });
  if (value instanceof TapwrightError) throw value;
  return value;
}
