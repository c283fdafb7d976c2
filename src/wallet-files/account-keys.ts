import { within } from '../bytes/error.ts';
import { fromHex } from '../bytes/text.ts';
import { convertSlip132, type ImpliedScript } from '../keys/extended-key-text.ts';
import { formatOrigin, type KeyOrigin, parsePath } from '../keys/path.ts';
import { badFile } from './draft.ts';

// Many files list account keys and a script type, and leave the descriptor to their reader.

export const RECEIVE_AND_CHANGE = '/<0;1>/*';

export interface AccountKey {
  readonly xpub: string;
  readonly origin?: KeyOrigin | undefined;
  /** Stands in the xpub's place. */
  readonly xprv?: string | undefined;
}

/** The single-key accounts by their BIP 44 purpose. */
export const SINGLE_KEY_ACCOUNTS = [
  { purpose: 44, script: 'pkh', open: 'pkh(', close: ')' },
  { purpose: 49, script: 'sh(wpkh)', open: 'sh(wpkh(', close: '))' },
  { purpose: 84, script: 'wpkh', open: 'wpkh(', close: ')' },
  { purpose: 86, script: 'tr', open: 'tr(', close: ')' },
] as const;

const MULTISIG_WRAPPERS = /* @__PURE__ */ new Map([
  ['p2sh', ['sh(', ')']],
  ['p2wsh', ['wsh(', ')']],
  ['p2sh-p2wsh', ['sh(wsh(', '))']],
  ['p2wsh-p2sh', ['sh(wsh(', '))']],
]);

/** Undefined unless the file gives both parts. Zeros stand for an unknown fingerprint. */
export function originOf(
  fingerprint: string | undefined,
  path: string | undefined,
  what: string,
): KeyOrigin | undefined {
  const digits = fingerprint?.trim() ?? '';
  if (/^(0{8})?$/.test(digits) || !path) return undefined;
  if (!/^[0-9a-f]{8}$/i.test(digits)) throw badFile(`${what}: The fingerprint is not 8 hex digits.`);
  return { fingerprint: fromHex(digits), path: within(what, {}, () => parsePath(path.trim())) };
}

/** A field goes into the descriptor as it is, so it must not be able to add an argument of its own. */
export function checkXpub(xpub: string | undefined, what: string): string {
  const text = xpub?.trim() ?? '';
  if (/^[a-zA-Z]pub[0-9a-zA-Z]+$/.test(text)) return text;
  throw badFile(`${what} is not an extended public key.`);
}

/** What a SLIP 132 prefix stands for. Undefined for an xpub or a tpub. */
export function impliedScript(key: string): ImpliedScript | undefined {
  return /^[xt]/.test(key) ? undefined : convertSlip132(key)?.script;
}

function keyText({ xpub, origin, xprv }: AccountKey, what: string): string {
  const publicKey = checkXpub(xpub, what);
  const key = xprv ?? publicKey;
  const prefix = origin ? `[${formatOrigin(origin)}]` : '';
  return prefix + (/^[xt]/.test(key) ? key : (convertSlip132(key)?.key ?? key)) + RECEIVE_AND_CHANGE;
}

/** The descriptor of an account that receives on branch 0 and takes change on branch 1. */
export function singleKeyText(script: string, key: AccountKey): string {
  const account = SINGLE_KEY_ACCOUNTS.find((each) => each.script === script);
  if (account) return account.open + keyText(key, 'The key') + account.close;
  throw badFile(
    `The file has one key of a ${script} wallet, and says nothing of the other keys or the threshold.`,
    "Export the wallet's descriptor or its multisig setup file.",
  );
}

/** The same for a multisig wallet. Its keys are sorted (BIP 67) unless the file says otherwise. */
export function multisigText(
  addressType: string,
  threshold: number,
  keys: readonly AccountKey[],
  sorted = true,
): string {
  const [open, close] = MULTISIG_WRAPPERS.get(addressType.toLowerCase().replace('_', '-')) ?? [];
  if (open === undefined) throw badFile('The address type must be P2SH, P2SH-P2WSH or P2WSH.');
  const texts = keys.map((key, index) => keyText(key, `Key ${index + 1}`));
  return `${open}${sorted ? 'sorted' : ''}multi(${threshold},${texts.join(',')})${close}`;
}

/** An assumption for each key that has no origin. */
export function unplacedKeys(keys: readonly AccountKey[]): string[] {
  return keys.flatMap(({ origin }, index) =>
    origin ? [] : [`Key ${index + 1} has no known fingerprint and path, so it is given no origin.`],
  );
}
