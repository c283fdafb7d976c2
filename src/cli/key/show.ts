import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { type KeyAccount, keyAccounts } from '../../descriptor/accounts.ts';
import { dialectOf } from '../../descriptor/dialect.ts';
import { formatDescriptor } from '../../descriptor/format.ts';
import type { ExtendedPrivateKey } from '../../keys/bip32.ts';
import { formatPath, HARDENED } from '../../keys/path.ts';
import type { Secrets } from '../../psbt/signing/secrets-file.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readKeyFile } from '../shared/password-input.ts';
import { SECRETS_OPTIONS, secretsReader } from '../shared/secrets-input.ts';
import { dim, fields, strong, type Text } from '../shared/text.ts';

const TITLES: Readonly<Record<string, string>> = {
  bip44: 'BIP 44: P2PKH',
  bip49: 'BIP 49: P2WPKH in P2SH',
  bip84: 'BIP 84: P2WPKH',
  bip86: 'BIP 86: taproot',
  bip48: 'BIP 48: for multisig and policies, as in compile --key NAME=KEY',
  bip48Nested: 'BIP 48: for multisig in P2SH',
};

const VIEW_KEY = 'A ct() descriptor cannot spend, but it shows the amounts and assets of the wallet to whoever has it.';
const NO_SEED = 'The blinding key comes from the mnemonic (SLIP 77), so these descriptors are not confidential.';

/** The file's one master key, as its seed if it is a mnemonic's. */
function masterIn({ keys, descriptors, seeds }: Secrets): Uint8Array | ExtendedPrivateKey {
  const all = [...keys, ...descriptors.flatMap(({ secrets }) => secrets.map(({ key }) => key))];
  const masters = all.flatMap((key) => ('chainCode' in key && key.depth === 0 ? [key] : []));
  const [master] = masters;
  if (!master) {
    throw new TapwrightError('not-master-key', 'The file holds no mnemonic and no master key.', {
      hint: 'Accounts derive from those alone. `decode` and `describe` explain other keys and descriptors.',
    });
  }
  if (new Set(masters.map(({ publicKey }) => toHex(publicKey))).size > 1) {
    throw new TapwrightError('ambiguous-data', 'The file holds several master keys.', { hint: 'Give one at a time.' });
  }
  return seeds[0]?.reveal() ?? master;
}

async function reveal(context: Context): Promise<Report> {
  const mnemonic = await readKeyFile(context);
  if (typeof mnemonic === 'string') return { json: { mnemonic }, text: () => [mnemonic] };
  throw new TapwrightError('usage', '--reveal is for an encrypted file. This one can be read as it is.');
}

function accountFields({ path, key, descriptor }: KeyAccount): Record<string, string | undefined> {
  return { path: formatPath(path), key, descriptor: descriptor && formatDescriptor(descriptor) };
}

export const command: Command = {
  options: [
    ...SECRETS_OPTIONS,
    { flags: '--account <N>', help: 'the account number in each path (default: 0)' },
    {
      flags: '--only <account>',
      help: "print only this account's descriptor, or its key for BIP 48",
      choices: Object.keys(TITLES),
    },
    { flags: '--reveal', help: 'print the mnemonic of an encrypted file, and nothing else' },
  ],
  examples: ['key show --keys alice.keys --network signet', 'key show --keys alice.keys --only bip48 > alice.pub'],

  async run(context) {
    if (context.flag('reveal')) return reveal(context);
    const account = context.integer('account', 0, HARDENED - 1);
    const read = await secretsReader(context);
    const { value: secrets, network } = await readOnNetwork(context.networkChoice, (each) => {
      const result = read(each);
      if (result instanceof TapwrightError) throw result;
      return result;
    });
    const found = keyAccounts(masterIn(secrets), network, { account });
    const head = { fingerprint: toHex(found.fingerprint), network: network.name };
    const accounts = Object.entries(found.accounts).map(([name, each]) => [name, accountFields(each)] as const);
    const isBlinded = found.accounts.bip44.descriptor.blinding !== undefined;
    const warnings = dialectOf(network)?.wrapForSeed ? [isBlinded ? VIEW_KEY : NO_SEED] : [];
    const only = context.option('only');
    if (only !== undefined) {
      const chosen = accounts.find(([name]) => name === only)?.[1];
      const product = chosen?.descriptor ?? chosen?.key;
      if (!chosen || !product)
        throw new TapwrightError('usage', `${network.name} has no segwit, so only bip44 fits it.`);
      const json = { ...head, accounts: { [only]: chosen } };
      return { json, text: () => [product], product, warnings: chosen.descriptor ? warnings : [] };
    }
    return {
      json: { ...head, accounts: Object.fromEntries(accounts) },
      text: () => [
        fields(head),
        ...accounts.flatMap(
          ([name, { key, descriptor }]): Text => ['', strong(TITLES[name] ?? name), fields({ key, descriptor }, 2)],
        ),
        ...(context.networkChoice.network === undefined ? ['', dim('For another network, give --network.')] : []),
      ],
      warnings,
    };
  },
};
