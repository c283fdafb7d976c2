import { checkXpub, originOf, SINGLE_KEY_ACCOUNTS, singleKeyText } from '../account-keys.ts';
import { badFile, type DraftEntry, fieldsOf, type JsonFields, textField, type WalletDraft } from '../draft.ts';

// Coldcard's generic JSON (its docs/generic-wallet-export.md): an account for each script type.

const CHAINS = /* @__PURE__ */ new Map([
  ['BTC', 'bitcoin'],
  ['XTN', 'testnet'],
  ['XRT', 'regtest'],
]);
/** The fields that hold the device's keys for multisig, here and in its ccxp file. */
const COSIGNER_FIELD = /^(bip45|bip48_\d|p2\w+_deriv)$/;

export function readColdcardJson(json: JsonFields): WalletDraft | undefined {
  const fingerprint = textField(json, 'xfp');
  if (fingerprint === undefined) return undefined;
  const entries = SINGLE_KEY_ACCOUNTS.flatMap(({ purpose, script }): DraftEntry[] => {
    const field = `bip${purpose}`;
    if (!(field in json)) return [];
    const account = fieldsOf(json[field]);
    const xpub = checkXpub(textField(account, 'xpub'), `The "xpub" of "${field}"`);
    // An account's own "xfp" is that of its xpub, and not of the master key.
    const origin = originOf(fingerprint, textField(account, 'deriv'), `"${field}"`);
    return [{ text: singleKeyText(script, { xpub, origin }), firstAddress: textField(account, 'first') }];
  });
  if (entries.length > 0) return { networkName: CHAINS.get(textField(json, 'chain') ?? ''), entries };
  if (!Object.keys(json).some((field) => COSIGNER_FIELD.test(field))) return undefined;
  throw badFile(
    "This Coldcard file has one signer's keys for multisig, and describes no wallet.",
    "Use the descriptor or the setup file that the coordinator makes from all signers' keys.",
  );
}
