import { within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { parsePath } from '../../keys/path.ts';
import { type AccountKey, multisigText, unplacedKeys } from '../account-keys.ts';
import { badFile, fieldsOf, type JsonFields, objectList, textField, type WalletDraft } from '../draft.ts';

// Caravan's wallet configuration. It always sorts keys (BIP 67), and uses branches 0 and 1 below each xpub.

function cosignerOf(key: JsonFields, index: number): AccountKey {
  const xpub = textField(key, 'xpub')?.trim() ?? '';
  const fingerprint = textField(key, 'xfp') ?? '';
  const path = textField(key, 'bip32Path') ?? '';
  // For a key that was pasted in, Caravan writes "Unknown" and a fingerprint of zeros.
  if (/^(0{8}|unknown)?$/i.test(fingerprint) || /^$|unknown/i.test(path)) return { xpub };
  if (!/^[0-9a-f]{8}$/i.test(fingerprint)) throw badFile(`The "xfp" of key ${index + 1} is not 8 hex digits.`);
  return {
    xpub,
    origin: { fingerprint: fromHex(fingerprint), path: within(`Key ${index + 1}`, {}, () => parsePath(path)) },
  };
}

export function readCaravanJson(json: JsonFields): WalletDraft | undefined {
  if (!('extendedPublicKeys' in json)) return undefined;
  const cosigners = objectList(json.extendedPublicKeys, '"extendedPublicKeys"').map(cosignerOf);
  const { requiredSigners, totalSigners = cosigners.length } = fieldsOf(json.quorum);
  if (!/^\d+$/.test(String(requiredSigners))) throw badFile('The file has no number in "quorum.requiredSigners".');
  if (Number(totalSigners) !== cosigners.length) {
    throw badFile(`The file lists ${cosigners.length} keys, and its "quorum.totalSigners" says otherwise.`);
  }
  const start = Number(json.startingAddressIndex);
  const network = textField(json, 'network');
  return {
    name: textField(json, 'name'),
    networkName: network === 'mainnet' ? 'bitcoin' : network,
    entries: [{ text: multisigText(textField(json, 'addressType') ?? '', Number(requiredSigners), cosigners) }],
    assumptions: [
      ...unplacedKeys(cosigners),
      ...(start > 0
        ? [`Caravan starts this wallet at index ${start}, and will not show payments to a lower one.`]
        : []),
    ],
  };
}
