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

/** A kind of wallet file. */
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
