import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { TapwrightError } from 'tapwright/bytes';
import { generateMnemonic } from 'tapwright/keys';
import { askSecret, createPrivateFile, decryptKeyFile, encryptKeyFile, type KeyFileSecret } from 'tapwright/node';
import type { Config } from '../config.ts';
import { defaultRootPath, WalletKeys } from './keys.ts';

/** The sandbox's coins are worth nothing, so its wallet asks for no password. */
const SANDBOX_PASSWORD = 'sandbox wallet';

function readWalletFile(path: string): Promise<string | undefined> {
  return readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return undefined;
    throw new TapwrightError('unreadable-file', `The wallet file ${path} cannot be read.`);
  });
}

async function walletPassword({ WALLET_PASSWORD, NETWORK }: Config, isNew: boolean): Promise<string> {
  const given = WALLET_PASSWORD ?? (NETWORK === 'sandbox' ? SANDBOX_PASSWORD : undefined);
  if (given !== undefined) return given;
  if (!process.stdin.isTTY)
    throw new TapwrightError('no-password', 'Set WALLET_PASSWORD_FILE or WALLET_PASSWORD, or run this on a terminal.');
  const typed = await askSecret('Wallet password');
  if (!isNew || typed === (await askSecret('The same again'))) return typed;
  throw new TapwrightError('wrong-password', 'The two passwords differ.');
}

/** False, with nothing changed, if there is a wallet already. */
export async function saveWallet(config: Config, secret: KeyFileSecret): Promise<boolean> {
  // A mistyped mnemonic or path is refused before anything is written.
  new WalletKeys(secret, config.network);
  const password = await walletPassword(config, true);
  return createPrivateFile(config.walletFile, await encryptKeyFile(secret, password));
}

export const newSecret = ({ network }: Config): KeyFileSecret => ({
  mnemonic: generateMnemonic({ words: 24 }),
  rootPath: defaultRootPath(network),
});

/** The sandbox makes itself a wallet. Any other network needs one whose mnemonic has been written down. */
export async function unlockWallet(config: Config): Promise<WalletKeys> {
  // Asked first, since another instance that is starting writes the wallet before the database.
  const hasDatabase = !config.DATABASE_URL && existsSync(config.database);
  const text = await readWalletFile(config.walletFile);
  if (text !== undefined)
    return new WalletKeys(await decryptKeyFile(text, await walletPassword(config, false)), config.network);
  if (config.NETWORK !== 'sandbox') {
    throw new TapwrightError('no-wallet', `There is no wallet at ${config.walletFile}.`, {
      hint: hasDatabase
        ? 'The database needs its own wallet: copy its wallet.json there, or run `tapwright-desk wallet restore`.'
        : 'Run `tapwright-desk wallet create` or `tapwright-desk wallet restore` first.',
    });
  }
  if (hasDatabase) {
    throw new TapwrightError(
      'wrong-database',
      `The database belongs to a wallet that is not at ${config.walletFile}.`,
      {
        hint: 'Copy its wallet.json there, or choose another DATA_DIR for a new sandbox.',
      },
    );
  }
  const secret = newSecret(config);
  return (await saveWallet(config, secret)) ? new WalletKeys(secret, config.network) : unlockWallet(config);
}
