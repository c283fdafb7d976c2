import { toHex } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import {
  type AccountKey,
  checkXpub,
  impliedScript,
  multisigText,
  originOf,
  singleKeyText,
  unplacedKeys,
} from '../account-keys.ts';
import { badFile, type DraftEntry, fieldsOf, type JsonFields, textField, type WalletDraft } from '../draft.ts';

// Electrum's wallet file without file encryption (its wallet_db.py and wallet.py), which Coldcard and Sparrow also
// write. The SLIP 132 prefix of its keys is the script type. Seed words are left alone.

const MULTISIG_TYPES: Readonly<Record<string, string>> = {
  xpub: 'p2sh',
  'sh(wsh(multi))': 'p2sh-p2wsh',
  'wsh(multi)': 'p2wsh',
};
/** A keystore, or one of its fields that are read. */
const KEYSTORE_PATH = /^\/(keystore|x\d\d?)(?:\/(type|xpub|xprv|derivation|root_fingerprint|ckcc_xfp))?$/;

/** Before version 2.7 the keys stood in two maps, under such names as `x/` and `x1/`. */
function keystoreOf(json: JsonFields, name: string): JsonFields {
  const stored = json[name] ?? json[`${name}/`];
  if (stored) return fieldsOf(stored);
  const old = name === 'keystore' ? 'x/' : name.includes('/') ? name : `${name}/`;
  return { xpub: fieldsOf(json.master_public_keys)[old], xprv: fieldsOf(json.master_private_keys)[old] };
}

/** Coldcard gives it as a number, whose bytes are little-endian. */
function fingerprintOf(keystore: JsonFields): string | undefined {
  const number = keystore.ckcc_xfp;
  return (
    textField(keystore, 'root_fingerprint') ??
    (typeof number === 'number' ? toHex(new Writer().u32(number).finish()) : undefined)
  );
}

function keyOf(json: JsonFields, name: string): AccountKey {
  const keystore = keystoreOf(json, name);
  const xprv = textField(keystore, 'xprv');
  return {
    xpub: checkXpub(textField(keystore, 'xpub'), `The "xpub" of "${name}"`),
    origin: originOf(fingerprintOf(keystore), textField(keystore, 'derivation'), `"${name}"`),
    // Under a password it is base64 of its ciphertext, which is longer.
    xprv: xprv !== undefined && /^[a-zA-Z]prv[0-9a-zA-Z]{107}$/.test(xprv) ? xprv : undefined,
  };
}

function multisigType(keys: readonly AccountKey[]): string {
  const [kind = '', other] = new Set(keys.map(({ xpub }) => impliedScript(xpub) ?? 'xpub'));
  const type = MULTISIG_TYPES[kind];
  if (type !== undefined && other === undefined) return type;
  throw badFile('The keys of an Electrum multisig wallet must be all xpubs, all Ypubs or all Zpubs.');
}

/** The public descriptor, and the private one if there is one. They are one account only if their keys agree. */
function draftOf(
  json: JsonFields,
  keys: readonly AccountKey[],
  write: (keys: readonly AccountKey[]) => string,
): WalletDraft {
  const { receiving } = fieldsOf(json.addresses);
  const firstAddress = Array.isArray(receiving) && typeof receiving[0] === 'string' ? receiving[0] : undefined;
  const texts = new Set([write(keys.map((key) => ({ ...key, xprv: undefined }))), write(keys)]);
  return {
    entries: [...texts].map((text) => ({ text, firstAddress })),
    assumptions: unplacedKeys(keys),
    doubt: "The file's private keys are not those of its xpubs",
  };
}

const singleText = (key: AccountKey): string => singleKeyText(impliedScript(key.xpub) ?? 'pkh', key);

/** Before version 2.7, one file held a device's accounts, and the key of the next one, not yet opened. */
function oldAccounts(json: JsonFields): DraftEntry[] {
  return Object.keys(fieldsOf(json.master_public_keys)).flatMap((name) => {
    const number = /^x\/(\d+)'$/.exec(name)?.[1];
    if (number === undefined) return [];
    const { receiving } = fieldsOf(fieldsOf(json.accounts)[number]);
    return [{ text: singleText(keyOf(json, name)), retired: !Array.isArray(receiving) }];
  });
}

export function readElectrumJson(json: JsonFields): WalletDraft | undefined {
  const type = textField(json, 'wallet_type');
  const hasKeys = ['keystore', 'x1', 'x1/', 'master_public_keys', 'seed_version'].some((field) => field in json);
  if (type === undefined || !(hasKeys || type === 'imported')) return undefined;
  const kinds = [type, fieldsOf(json.keystore).type];
  if (kinds.includes('imported')) {
    const hint = 'Describe each address as addr(ADDRESS). To sign, export the private keys into a file for --keys.';
    throw badFile(
      'This Electrum wallet is a list of imported keys or addresses, and has no account to derive from.',
      hint,
    );
  }
  if (kinds.includes('old')) {
    const hint = 'Send its coins to a new wallet, or export its private keys into a file for --keys.';
    throw badFile(
      'This Electrum wallet has a seed from before version 2.0, whose keys no descriptor can derive.',
      hint,
    );
  }
  const [, threshold, total] = /^(\d\d?)of(\d\d?)$/.exec(type === '2fa' ? '2of3' : type) ?? [];
  if (total !== undefined) {
    const keys = Array.from({ length: Number(total) }, (_, index) => keyOf(json, `x${index + 1}`));
    return draftOf(json, keys, (each) => multisigText(multisigType(keys), Number(threshold), each));
  }
  const accounts = oldAccounts(json);
  if (accounts.length > 0)
    return { entries: accounts, assumptions: ['The file has no fingerprint, so its keys are given no origin.'] };
  if (type !== 'standard' && type !== 'xpub') throw badFile('The "wallet_type" is not standard, 2fa, or like 2of3.');
  return draftOf(json, [keyOf(json, 'keystore')], ([key]) => singleText(key as AccountKey));
}

/** The file and the JSON patches (RFC 6902) that Electrum appended to it. Only those to keystores matter here. */
export function readPatchedElectrum([base, ...patches]: readonly unknown[]): WalletDraft | undefined {
  const json: Record<string, unknown> = { ...fieldsOf(base) };
  if (!('wallet_type' in json)) return undefined;
  for (const { op, path, value } of patches.map(fieldsOf)) {
    const [, name, field] = KEYSTORE_PATH.exec(String(path)) ?? [];
    if (name === undefined) continue;
    const patched = op === 'remove' ? undefined : value;
    // In place, since a copy for each patch would take quadratic time.
    json[name] = field === undefined ? patched : Object.assign(fieldsOf(json[name]), { [field]: patched });
  }
  return readElectrumJson(json);
}
