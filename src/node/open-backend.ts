import { open } from 'node:fs/promises';
import { homedir } from 'node:os';
import type { Backend } from '../backend/backend.ts';
import { causeOf } from '../backend/remote/checks.ts';
import { Electrum } from '../backend/remote/electrum.ts';
import { Esplora } from '../backend/remote/esplora.ts';
import { type HttpOptions, parseServerUrl, percentDecoded } from '../backend/remote/http.ts';
import { NodeRpc } from '../backend/remote/node-rpc.ts';
import { Sandbox } from '../backend/sandbox/sandbox.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { textIn } from '../input/user-data.ts';
import { electrumConnector } from './electrum-socket.ts';
import { plainHttp } from './plain-http.ts';

/** These options control `openBackend`. Put the login here, so that the URL can be stored without a secret. */
export interface OpenBackendOptions extends Omit<HttpOptions, 'login'> {
  /** Replaces the user name in the URL. */
  readonly user?: string | undefined;
  /** Replaces the password in the URL, and takes precedence over a cookie file. */
  readonly password?: string | undefined;
  /** The path of a node's `.cookie`, instead of the URL's `?cookie=`. It is read again for each request. */
  readonly cookieFile?: string | undefined;
}

const SCHEMES = ['esplora+http', 'esplora+https', 'electrum+tcp', 'electrum+tls', 'node+http', 'node+https'];
/** Those of Bitcoin's main network. */
const ELECTRUM_PORTS = { tcp: 50_001, tls: 50_002 };
const COOKIE_SIZE = 512;

const badUrl = (problem: string, hint?: string): TapwrightError =>
  new TapwrightError('invalid-backend-url', `The backend's URL ${problem}.`, { hint });

/** The one setting that the URL may have. A plus stays a plus, as in a path. */
function settingOf({ search }: URL, name: string): string | undefined {
  if (search === '') return undefined;
  const [, value] = new RegExp(`^\\?${name}=([^&]+)$`).exec(search) ?? [];
  if (value === undefined) throw badUrl('has a setting that is not known', `It can end in ?${name}=.`);
  return percentDecoded(value);
}

/** A node writes a new cookie each time that it starts, so it is read for each request. */
async function readCookie(path: string): Promise<string> {
  const hint =
    "The file is .cookie in the node's data folder for that network. It exists only while the node runs without rpcpassword.";
  let bytes: Uint8Array;
  try {
    const file = await open(path.replace(/^~(?=[/\\])/, homedir));
    const { buffer, bytesRead } = await file.read(Buffer.alloc(COOKIE_SIZE)).finally(() => file.close());
    bytes = buffer.subarray(0, bytesRead);
  } catch (error) {
    throw new TapwrightError('backend-unavailable', `The cookie file ${path} cannot be read${causeOf(error)}.`, {
      hint,
    });
  }
  const text = bytes.length < COOKIE_SIZE ? (textIn(bytes)?.trim() ?? '') : '';
  // What the file holds goes to the server, so it must be a login and nothing else.
  if (/^[\w.-]+:[\x21-\x7e]+$/.test(text)) return text;
  throw new TapwrightError('invalid-cookie', `The file ${path} is not a node's cookie.`, { hint });
}

function loginOf(url: URL, options: OpenBackendOptions, cookieFile: string | undefined): HttpOptions['login'] {
  const { user = percentDecoded(url.username), password = percentDecoded(url.password) } = options;
  if (cookieFile !== undefined && password === '') return () => readCookie(cookieFile);
  return user || password ? `${user}:${password}` : undefined;
}

function openElectrum<T extends Transaction>(url: URL, network: Network<T>, options: OpenBackendOptions): Backend<T> {
  const tls = url.protocol.endsWith('tls:');
  if (url.username || url.password || url.pathname.length > 1) throw badUrl('has more than a host and a port');
  const certificate = settingOf(url, 'certificate')?.replaceAll(':', '').toLowerCase();
  if (certificate !== undefined && !(tls && /^[0-9a-f]{64}$/.test(certificate))) {
    throw badUrl('names a certificate wrongly', 'It is a SHA-256 fingerprint in hex, and needs electrum+tls://.');
  }
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port || ELECTRUM_PORTS[tls ? 'tls' : 'tcp']);
  return new Electrum(electrumConnector({ host, port, tls, certificate }), network, { ...options, host });
}

/**
 * Opens `esplora+http(s)://`, `electrum+tcp://`, `electrum+tls://` or `node+http(s)://`, or a new `sandbox`. Nothing is
 * contacted before the first call.
 */
export function openBackend<T extends Transaction>(
  address: string,
  network: Network<T>,
  options: OpenBackendOptions = {},
): Backend<T> {
  if (address === 'sandbox') return new Sandbox(network);
  const url = parseServerUrl(address, SCHEMES);
  const [kind, transport] = url.protocol.split('+');
  if (kind === 'electrum') return openElectrum(url, network, options);
  const root = `${transport}//${url.host}${url.pathname}`;
  const tls = transport === 'https:';
  const fetch = options.fetch ?? (tls && kind === 'esplora' ? undefined : plainHttp(tls));
  if (kind === 'esplora') {
    return new Esplora(root + url.search, network, { ...options, fetch, login: loginOf(url, options, undefined) });
  }
  const cookieFile = settingOf(url, 'cookie');
  return new NodeRpc(root, network, {
    ...options,
    fetch,
    login: loginOf(url, options, options.cookieFile ?? cookieFile),
  });
}
