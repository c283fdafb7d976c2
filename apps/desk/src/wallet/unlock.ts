import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { TapwrightError } from 'tapwright/bytes';
import { generateMnemonic } from 'tapwright/keys';
import type { Config } from '../config.ts';
import { defaultRootPath, WalletKeys } from './keys.ts';
import { readWalletFile, sealWallet, unsealWallet, type WalletSecret, writeWalletFile } from './vault.ts';

/** The sandbox's coins are worth nothing, so its wallet asks for no password. */
const SANDBOX_PASSWORD = 'sandbox wallet';
const SHORTEST_PASSWORD = 12;

/** Asks on the terminal, and does not show what is typed. */
export async function askSecret(question: string): Promise<string> {
  process.stderr.write(`${question}: `);
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: true });
  try {
    return await new Promise((resolve, reject) => {
      terminal
        .once('line', resolve)
        .once('close', () => reject(new TapwrightError('cancelled', 'Nothing was entered.')));
    });
  } finally {
    terminal.close();
    process.stderr.write('\n');
  }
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
export async function saveWallet(config: Config, secret: WalletSecret): Promise<boolean> {
  // A mistyped mnemonic or path is refused before anything is written.
  new WalletKeys(secret, config.network);
  const password = await walletPassword(config, true);
  if (password.length < SHORTEST_PASSWORD) {
    throw new TapwrightError('weak-password', `The wallet's password needs at least ${SHORTEST_PASSWORD} characters.`);
  }
  return writeWalletFile(config.walletFile, await sealWallet(secret, password));
}

export const newSecret = ({ network }: Config): WalletSecret => ({
  mnemonic: generateMnemonic({ words: 24 }),
  rootPath: defaultRootPath(network),
});

/** The sandbox makes itself a wallet. Any other network needs one whose mnemonic has been written down. */
export async function unlockWallet(config: Config): Promise<WalletKeys> {
  const text = await readWalletFile(config.walletFile);
  if (text !== undefined)
    return new WalletKeys(await unsealWallet(text, await walletPassword(config, false)), config.network);
  if (config.NETWORK !== 'sandbox') {
    throw new TapwrightError('no-wallet', `There is no wallet at ${config.walletFile}.`, {
      hint: 'Run `tapwright-desk wallet create` or `tapwright-desk wallet restore` first.',
    });
  }
  const secret = newSecret(config);
  return (await saveWallet(config, secret)) ? new WalletKeys(secret, config.network) : unlockWallet(config);
}
