import type { Network } from '../chain/chain.ts';
import type { JsonFields, WalletDraft } from './draft.ts';
import { readBdkJson } from './formats/bdk.ts';
import { readBsmsText } from './formats/bsms.ts';
import { readCaravanJson } from './formats/caravan.ts';
import { readColdcardText } from './formats/coldcard.ts';
import { readColdcardJson } from './formats/coldcard-json.ts';
import { readCoreCommand, readCoreJson, readCoreList } from './formats/core.ts';
import { readElectrumJson, readPatchedElectrum } from './formats/electrum.ts';
import { readHwiJson } from './formats/hwi.ts';
import { readLianaJson } from './formats/liana.ts';
import { readLoneKey, readLoneKeyJson } from './formats/slip132.ts';
import { readSpecterJson, readSpecterLine } from './formats/specter.ts';
import { readDescriptorJson, readDescriptorList, readDescriptorText } from './formats/text.ts';
import { readPolicyJson, readPolicyText } from './formats/wallet-policy.ts';
import { readWasabiJson } from './formats/wasabi.ts';

/** Undefined for a file of another format. A file of its own that cannot be used, it refuses. */
type Reader<Content> = (content: Content, network: Network) => WalletDraft | undefined;

export interface FormatRow {
  /** What errors and the manual call it. */
  readonly title: string;
  readonly object?: Reader<JsonFields>;
  readonly list?: Reader<readonly unknown[]>;
  readonly text?: Reader<string>;
}

/**
 * A kind of wallet file that `readWallet` reads.
 *
 * - `bsms` is an unencrypted descriptor record (BIP 129). Records from Nunchuk and older Sparrow lack the `/**`, and
 *   are read as if they had it when that gives their first address.
 * - `coldcard` is a Coldcard or Jade multisig setup file. Without `Format` it is P2SH, and without `Policy` all keys
 *   must sign. Jade's `Sorted: False` gives `multi()`, and its `BlindingKey` gives a Liquid wallet. An unknown or
 *   repeated line is refused.
 * - `coldcard-json` is Coldcard's generic JSON. You can choose any of its single-key accounts. Its multisig keys are
 *   left out.
 * - `caravan` is a Caravan configuration. A key whose path or fingerprint is unknown gets no origin.
 * - `electrum` is a standard, hardware, multisig or two-factor wallet of Electrum 2.0 or later. A fully encrypted file
 *   is refused, and so is a list of imported keys or addresses.
 * - `wasabi` is JSON from Wasabi, Cobo or Keystone. Wasabi writes an xpub on test networks too, so name the network if
 *   the file does not.
 * - `liana` is a Liana backup. Only the descriptors, the name and the network are read.
 * - `hwi` is the reply of HWI's `getdescriptors`.
 * - `bdk` is a saved `ChangeSet`, or the descriptors that bdk-cli prints.
 * - `specter` is Specter's export, wallet file or `addwallet` line, or BDK's export. The receiving branch stands for
 *   both branches, and so do xpubs without steps if no key has any.
 * - `wallet-policy` is a BIP 388 template followed by one key on each line. It may also be JSON with `template` or
 *   `descriptor_template`, and `keys` or `keys_info`. For Liquid, the template may be inside `ct()`.
 * - `core` is the reply of `listdescriptors` or `getdescriptorinfo`, or an `importdescriptors` list, which may be
 *   inside a text such as Coldcard's `bitcoin-core.txt`. If only one account is active, that account is chosen.
 * - `extended-key` is a single xpub. Its script type comes from a SLIP 132 prefix, or from purpose 44, 49, 84 or 86 in
 *   its origin. One key of a multisig wallet, such as a `Zpub`, is refused.
 * - `descriptor` is one or more descriptors, as text or in a JSON field `descriptor` or `desc`. Descriptors that differ
 *   in one step become branches of one account, with the lowest index first.
 */
export type WalletFormat =
  | 'bsms'
  | 'coldcard'
  | 'coldcard-json'
  | 'caravan'
  | 'electrum'
  | 'wasabi'
  | 'liana'
  | 'hwi'
  | 'bdk'
  | 'specter'
  | 'wallet-policy'
  | 'core'
  | 'extended-key'
  | 'descriptor';

/** For a format that has no `descriptor` field: a file with one is another program's, and says what it is. */
function unlessStated(read: Reader<JsonFields>): Reader<JsonFields> {
  return (json, network) => (readDescriptorJson(json) ? undefined : read(json, network));
}

/** Every format, in the order in which they are tried. */
export const FORMATS: Readonly<Record<WalletFormat, FormatRow>> = {
  bsms: { title: 'BSMS record', text: readBsmsText },
  coldcard: { title: 'Coldcard or Jade multisig setup', text: readColdcardText },
  'coldcard-json': { title: 'Coldcard generic JSON', object: /* @__PURE__ */ unlessStated(readColdcardJson) },
  caravan: { title: 'Caravan configuration', object: readCaravanJson },
  electrum: {
    title: 'Electrum wallet',
    object: /* @__PURE__ */ unlessStated(readElectrumJson),
    list: readPatchedElectrum,
  },
  wasabi: { title: 'Wasabi, Cobo or Keystone JSON', object: /* @__PURE__ */ unlessStated(readWasabiJson) },
  liana: { title: 'Liana backup', object: /* @__PURE__ */ unlessStated(readLianaJson) },
  hwi: { title: 'HWI descriptors', object: /* @__PURE__ */ unlessStated(readHwiJson) },
  bdk: { title: 'BDK descriptor pair', object: readBdkJson },
  specter: { title: 'Specter or BDK export', object: readSpecterJson, text: readSpecterLine },
  'wallet-policy': { title: 'BIP 388 wallet policy', object: readPolicyJson, text: readPolicyText },
  core: { title: 'Bitcoin Core descriptors', object: readCoreJson, list: readCoreList, text: readCoreCommand },
  'extended-key': { title: 'Extended key', object: readLoneKeyJson, text: readLoneKey },
  descriptor: {
    title: 'Output descriptor',
    object: readDescriptorJson,
    list: readDescriptorList,
    text: readDescriptorText,
  },
};
