import { TapwrightError } from '../bytes/error.ts';
import { isJsonObject } from '../input/user-data.ts';
import { convertSlip132 } from '../keys/extended-key-text.ts';
import { formatOrigin, type KeyOrigin } from '../keys/path.ts';

export type WalletFormat =
  'descriptor' | 'core' | 'specter' | 'coldcard' | 'caravan' | 'bsms' | 'wallet-policy' | 'extended-key';

/** One descriptor of a file, as text. */
export interface DraftEntry {
  readonly text: string;
  /** Its position among the account's branches, where the file says: 0 for receiving, 1 for change. */
  readonly branch?: number | undefined;
  /** The wallet no longer hands out its addresses. */
  readonly retired?: boolean | undefined;
}

/** What a format's reader makes of a file, before any descriptor is parsed. */
export interface WalletDraft {
  readonly format: WalletFormat;
  readonly entries: readonly DraftEntry[];
  readonly name?: string | undefined;
  readonly assumptions?: readonly string[];
  readonly networkName?: string | undefined;
  /** The address that the file gives for index 0 of the first branch. */
  readonly firstAddress?: string | undefined;
  /** Why the file leaves a choice, if there is more to say than that it holds several descriptors. */
  readonly doubt?: string | undefined;
}

export type JsonFields = Readonly<Record<string, unknown>>;

export const RECEIVE_AND_CHANGE = '/<0;1>/*';

export function badFile(message: string, hint?: string): TapwrightError {
  return new TapwrightError('invalid-wallet-file', message, { hint });
}

/** The first of the named fields that holds text. */
export function textField(object: JsonFields, ...names: readonly string[]): string | undefined {
  return names.map((name) => object[name]).find((value) => typeof value === 'string');
}

export function objectList(value: unknown, what: string): readonly JsonFields[] {
  if (Array.isArray(value) && value.every(isJsonObject)) return value;
  throw badFile(`${what} must be a list of objects.`);
}

export interface Cosigner {
  readonly xpub: string;
  readonly origin?: KeyOrigin | undefined;
}

const MULTISIG_WRAPPERS = /* @__PURE__ */ new Map([
  ['p2sh', ['sh(', ')']],
  ['p2wsh', ['wsh(', ')']],
  ['p2sh-p2wsh', ['sh(wsh(', '))']],
  ['p2wsh-p2sh', ['sh(wsh(', '))']],
]);

/** The descriptor of a BIP 67 multisig wallet that receives on branch 0 and takes change on branch 1. */
export function multisigText(addressType: string, threshold: number, cosigners: readonly Cosigner[]): string {
  const [open, close] = MULTISIG_WRAPPERS.get(addressType.toLowerCase().replace('_', '-')) ?? [];
  if (open === undefined) throw badFile('The address type must be P2SH, P2SH-P2WSH or P2WSH.');
  const keys = cosigners.map(({ xpub, origin }, index) => {
    // A field goes into the descriptor as it is, so it must not be able to add an argument of its own.
    if (!/^[a-zA-Z]pub[0-9a-zA-Z]+$/.test(xpub)) throw badFile(`Key ${index + 1} is not an extended public key.`);
    const prefix = origin ? `[${formatOrigin(origin)}]` : '';
    return prefix + (/^[xt]/.test(xpub) ? xpub : (convertSlip132(xpub)?.key ?? xpub)) + RECEIVE_AND_CHANGE;
  });
  return `${open}sortedmulti(${threshold},${keys.join(',')})${close}`;
}
