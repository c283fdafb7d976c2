import { readText, readToken, TapwrightError, toHex, type UserData } from 'tapwright/bytes';
import { type NetworkChoice, readOnNetwork, readWalletOnNetwork } from 'tapwright/decode';
import { descriptorKeys, formatDescriptorKey, type PlainKey, parseDescriptorKey } from 'tapwright/descriptor';
import { formatPath } from 'tapwright/keys';
import type { QrMessage } from 'tapwright/qr';
import { holdsSpendingKey, SPENDING_KEY } from '../../spending-key.ts';
import { readCode } from './codes.ts';
import { isKeyRecord, keyInRecord } from './key-record.ts';
import { asBip32, isCode } from './keys.ts';

export interface CosignerRequest {
  /** What a signing device or a wallet exports. */
  readonly data: UserData;
  /** What else the code said, if a camera read the data. */
  readonly scanned?: Pick<QrMessage, 'keys' | 'assumptions'> | undefined;
  readonly choice: NetworkChoice;
  /** The descriptor type that the key is for. */
  readonly type: string;
  /** The wallet has no other key. */
  readonly isAlone: boolean;
}

export interface CosignerAccount {
  readonly key: string;
  /** Its fingerprint and path. */
  readonly title: string;
}

export interface Cosigner {
  readonly accounts: readonly CosignerAccount[];
  /** The only account, or the usual one for this kind of wallet. */
  readonly usual: CosignerAccount | undefined;
  readonly notes: readonly string[];
}

type Fields = Readonly<Record<string, unknown>>;

const MAX_LENGTH = 1_000_000;
const MAX_ACCOUNTS = 50;
const LABEL = /^[\p{L}\d ]{1,40}:/u;
const WITH_ORIGIN =
  /\[[0-9a-fA-F]{8}(\/\d+['hH]?)*\]([a-zA-Z]pub\w+|0[23][0-9a-fA-F]{64})(\/([\d/*<;>'h]|\{\d+,\d+\})*)?/g;
/** An export that spells out an account's branches still stands for the whole account. */
const USUAL_STEPS = /(?<=pub\w+)\/(\*\*|([01]|<0;1>|\{0,1\})\/\*)$/;
/** Whoever swaps the whole record can sign the new one. */
const SIGNED_RECORD = 'The record is signed by its own key. Still compare that key with the one that its device shows.';

/** BIP 48 has no script type for taproot. Some devices use 3, and the others' users take 2. */
const SHARED_PATHS: Readonly<Record<string, readonly RegExp[]>> = {
  sh: [/^m\/45h/],
  'sh(wsh)': [/^m\/48h.*\/1h$/],
  wsh: [/^m\/48h.*\/2h$/, /^m\/87h/],
  tr: [/^m\/48h.*\/3h$/, /^m\/87h/, /^m\/48h.*\/2h$/],
};
const SINGLE_PURPOSES: Readonly<Record<string, number>> = { pkh: 44, 'sh(wpkh)': 49, wpkh: 84, tr: 86 };

const fieldsOf = (value: unknown): Fields => (typeof value === 'object' && value !== null ? (value as Fields) : {});

function jsonIn(text: string): Fields {
  try {
    return fieldsOf(JSON.parse(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1)));
  } catch {
    return {};
  }
}

/**
 * Coldcard's files, and those of the devices that copy them: the master's fingerprint once, and keys beside their paths.
 * An account's own `xfp` is that of its xpub, and an `xpub` with no path is the master key.
 */
function keysBesidePaths(json: Fields): string[] {
  const { xfp } = json;
  if (typeof xfp !== 'string') return [];
  const pairs = [
    [json.path ?? json.deriv, json.xpub],
    ...Object.entries(json).flatMap(([name, value]) => [
      [json[`${name}_deriv`], value],
      [fieldsOf(value).deriv, fieldsOf(value).xpub],
    ]),
  ];
  return pairs.flatMap(([path, xpub]) =>
    typeof path === 'string' && typeof xpub === 'string' ? `[${xfp}${path.trim().replace(/^m/i, '')}]${xpub}` : [],
  );
}

/** Whether each checksum in a text, such as all that `key show` prints, ends a descriptor that it fits. */
async function isSoundListing(text: string, choice: NetworkChoice): Promise<boolean> {
  const descriptors = text.split(/[\s"]+/).filter((word) => word.includes('#'));
  if (descriptors.length === 0 || descriptors.length > MAX_ACCOUNTS) return false;
  const reads = descriptors.map((each) => readWalletOnNetwork(each, choice, { allowUnsafe: true }));
  return (await Promise.allSettled(reads)).every(({ status }) => status === 'fulfilled');
}

async function keyTextsIn(text: string, { choice }: CosignerRequest): Promise<string[]> {
  if (isKeyRecord(text)) return [await keyInRecord(text, choice)];
  const json = jsonIn(text);
  // HWI's reply has the key alone. Beside other fields, an xpub may be the master key.
  const isReply = typeof json.xpub === 'string' && Object.keys(json).length === 1;
  const token = readToken(isReply ? String(json.xpub) : text.replace(LABEL, ''));
  if (/^(\[[^\]]*\])?([a-zA-Z]pub\w+(\/[^,()[]*)?|0[23][0-9a-fA-F]{64})$/.test(token)) return [token];
  const listed = keysBesidePaths(json);
  if (listed.length > 0) return listed;
  const wallet = await readWalletOnNetwork(text, choice, { allowUnsafe: true }).catch((error: unknown) => {
    if (error instanceof TapwrightError && error.code !== 'address-mismatch') return error;
    throw error;
  });
  if (!(wallet instanceof TapwrightError)) {
    const { descriptor } = wallet;
    return descriptorKeys(descriptor)
      .flatMap((key) => (key.kind === 'musig' ? key.participants : key))
      .map((key) => formatDescriptorKey(key, descriptor.network));
  }
  // The descriptors of several accounts. A damaged descriptor gives no key.
  const isDamaged = /checksum/.test(wallet.code) && !(await isSoundListing(text, choice));
  const found = isDamaged ? null : text.replaceAll('\\/', '/').replaceAll('’', "'").match(WITH_ORIGIN);
  if (found) return found;
  if (/pub\w{100}/.test(text)) throw new TapwrightError(wallet.code, wallet.message);
  throw new TapwrightError('invalid-key', 'There is no public key in this.', {
    hint: 'Export the xpub for multisig from the signing device.',
  });
}

function accountOf(key: PlainKey, text: string): CosignerAccount & { readonly path: string } {
  const path = key.origin ? formatPath(key.origin.path) : '';
  return { key: text, path, title: key.origin ? `${toHex(key.origin.fingerprint)}, ${path}` : 'no origin' };
}

/** One signer's account keys, from whatever its device or wallet exports. */
export async function readCosigner(request: CosignerRequest): Promise<Cosigner> {
  if (request.data.length > MAX_LENGTH) throw new TapwrightError('limit-exceeded', 'A key’s file is limited to 1 MB.');
  const given = readText(request.data);
  const pasted = isCode(given) ? readCode(given) : undefined;
  const [code, text] = [pasted ?? request.scanned, pasted?.data ?? given];
  if (pasted?.secret || holdsSpendingKey(text))
    throw new TapwrightError(SPENDING_KEY.code, SPENDING_KEY.message, { hint: 'Export the xpub alone.' });
  const found = code?.keys.length ? code.keys.map(({ key }) => key) : await keyTextsIn(text, request);
  const texts = new Set(found.map((each) => asBip32(each.replace(USUAL_STEPS, ''))));
  if (texts.size > MAX_ACCOUNTS) throw new TapwrightError('limit-exceeded', `It has more than ${MAX_ACCOUNTS} keys.`);
  const { value: keys, network } = await readOnNetwork(request.choice, (each) =>
    [...texts].map((key) => parseDescriptorKey(key, each, 'tapscript')),
  );
  const signers = new Set(keys.map(({ origin }, index) => (origin ? toHex(origin.fingerprint) : index)));
  if (signers.size !== 1) {
    throw new TapwrightError('invalid-key', `This has the keys of ${signers.size} signers, and one belongs here.`, {
      hint: 'A whole wallet’s file opens under “Policy or descriptor”.',
    });
  }
  const byText = new Map(keys.map((key) => [formatDescriptorKey({ ...key, marker: 'h' }, network), key]));
  const accounts = [...byText].map(([written, key]) => accountOf(key, written));
  const single = request.isAlone && SINGLE_PURPOSES[request.type];
  const [usual] = (single ? [new RegExp(`^m/${single}h`)] : (SHARED_PATHS[request.type] ?? []))
    .map((pattern) => accounts.filter(({ path }) => pattern.test(path)))
    .filter(({ length }) => length > 0);
  const fitting = usual ?? accounts;
  return {
    accounts,
    usual: fitting.length === 1 ? fitting[0] : undefined,
    notes: [...(code?.assumptions ?? []), ...(isKeyRecord(text) ? [SIGNED_RECORD] : [])],
  };
}
