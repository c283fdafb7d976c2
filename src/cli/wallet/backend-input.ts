import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Backend } from '../../backend/backend.ts';
import { percentDecoded } from '../../backend/remote/http.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { readText } from '../../input/user-data.ts';
import { entropyFromMnemonic } from '../../keys/bip39.ts';
import { openBackend } from '../../node/open-backend.ts';
import { BACKEND_FORMS } from '../shared/backend-options.ts';
import type { Context } from '../shared/context.ts';
import { SANDBOX, type Settings } from './settings.ts';

const PASSWORD_VARIABLE = 'TAPWRIGHT_BACKEND_PASSWORD';
const QUERY_KEPT = "The URL's query is stored in the wallet's folder, with any API key that it holds.";
/** An extended private key, or one in WIF. */
const PRIVATE_KEY = /prv\w{100}|\b[59KLc][1-9A-HJ-NP-Za-km-z]{50,51}\b/;

/** The URL is never echoed, since it may hold a password. */
function parseUrl(text: string): URL {
  if (/^(esplora|electrum|node)\+/i.test(text) && URL.canParse(text)) return new URL(text);
  throw new TapwrightError('invalid-backend-url', 'The backend is not a URL of a known kind.', {
    hint: `Use ${SANDBOX}, or start it with ${BACKEND_FORMS}.`,
  });
}

/** What a wallet may keep of `--backend` and `--backend-password`: no password, and paths that hold in any folder. */
export function backendSettings(context: Context): { settings: Settings; warnings: string[] } {
  const text = context.option('backend')?.trim() ?? SANDBOX;
  if (text === SANDBOX) return { settings: { backend: SANDBOX }, warnings: [] };
  const url = parseUrl(text);
  // It is read as `openBackend` reads it: a plus is no space, and ~ is the home folder.
  const cookie = percentDecoded(/^\?cookie=([^&]+)$/.exec(url.search)?.[1] ?? '');
  if (cookie) url.search = `?cookie=${encodeURIComponent(/^~[/\\]/.test(cookie) ? cookie : resolve(cookie))}`;
  const file = context.option('backend-password');
  const passwordFile = file === undefined || file === '-' ? undefined : resolve(file);
  const isForgotten = (url.password !== '' || file === '-') && !passwordFile;
  url.password = '';
  const warning = `The password is not stored. Give it with --backend-password FILE, whose path \`wallet config\` can keep, or in ${PASSWORD_VARIABLE}.`;
  return {
    settings: { backend: url.href, ...(passwordFile && { passwordFile }) },
    warnings: [...(isForgotten ? [warning] : []), ...(/^esplora/.test(url.protocol) && url.search ? [QUERY_KEPT] : [])],
  };
}

/** Standard input can be read only once, and several networks may be tried. */
const passwords = new WeakMap<Context, Promise<Uint8Array>>();

/** The line goes to the server, so a key file that was named by mistake must not pass. */
function firstLine(bytes: Uint8Array): string {
  const [line = ''] = readText(bytes).split('\n');
  if (!PRIVATE_KEY.test(line) && attempt(() => entropyFromMnemonic(line)) instanceof TapwrightError) return line;
  throw new TapwrightError('key-as-password', "The file of the backend's password holds a spending key.", {
    hint: 'Nothing was sent. Name the right file with --backend-password.',
  });
}

async function readPassword(context: Context, storedFile: string | undefined): Promise<string | undefined> {
  if (context.option('backend-password') !== undefined) {
    const reading = passwords.get(context) ?? context.secretFile('backend-password');
    passwords.set(context, reading);
    return firstLine(await reading);
  }
  if (storedFile === undefined) return process.env[PASSWORD_VARIABLE] || undefined;
  const unreadable = new TapwrightError('unreadable-file', "The file of the backend's password cannot be read.");
  return firstLine(await readFile(storedFile).catch(() => Promise.reject(unreadable)));
}

/** The server that `--backend` names, or else the wallet's own. The stored password goes to that one alone. */
export async function openServer(context: Context, network: Network, settings: Settings = {}): Promise<Backend> {
  const given = context.option('backend')?.trim();
  const url = given ?? settings.backend ?? '';
  const { password: inUrl, username, searchParams } = parseUrl(url);
  const wantsPassword =
    !inUrl && !searchParams.has('cookie') && (username !== '' || context.option('backend-password'));
  const password = wantsPassword ? await readPassword(context, given ? undefined : settings.passwordFile) : undefined;
  return openBackend(url, network, { password });
}

/** The server of `--backend`, on the first of these networks whose genesis block it has. */
export async function findServer(context: Context, networks: AsyncIterable<Network>): Promise<Backend> {
  let refusal: unknown;
  for await (const network of networks) {
    const backend = await openServer(context, network);
    try {
      await backend.tip();
      return backend;
    } catch (error) {
      backend.close();
      if (!(error instanceof TapwrightError) || error.code !== 'wrong-network') throw error;
      refusal ??= error;
    }
  }
  throw refusal;
}
