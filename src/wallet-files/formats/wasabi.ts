import type { Network } from '../../chain/chain.ts';
import { formatXpub, parseExtendedKey } from '../../keys/extended-key-text.ts';
import { MAIN_KEY_VERSIONS, TEST_KEY_VERSIONS } from '../../keys/key-network.ts';
import {
  type AccountKey,
  checkXpub,
  impliedScript,
  originOf,
  SINGLE_KEY_ACCOUNTS,
  singleKeyText,
  unplacedKeys,
} from '../account-keys.ts';
import { badFile, fieldsOf, type JsonFields, textField, type WalletDraft } from '../draft.ts';

// Wasabi's wallet file (its KeyManager.cs), and the skeletons of it that Coldcard, Cobo and Keystone write (its
// ImportWalletHelper.cs). The encrypted secret is left alone.

const ACCOUNTS = [
  { keyField: 'ExtPubKey', pathField: 'AccountKeyPath', purpose: 84 },
  { keyField: 'TaprootExtPubKey', pathField: 'TaprootAccountKeyPath', purpose: 86 },
];

const NETWORKS = /* @__PURE__ */ new Map([
  ['main', 'bitcoin'],
  ['mainnet', 'bitcoin'],
  ['testnet', 'testnet'],
  ['testnet4', 'testnet4'],
  ['signet', 'signet'],
  ['regtest', 'regtest'],
]);

function namedNetwork(json: JsonFields): string | undefined {
  const name = textField(fieldsOf(json.BlockchainState), 'Network');
  const known = NETWORKS.get(name?.toLowerCase() ?? 'main');
  if (known === undefined) throw badFile('"BlockchainState.Network" names no network that Wasabi has.');
  return name && known;
}

/** Wasabi and Coldcard write an xpub on test networks too. A file that shows no sign of its network suits any. */
function isForTests(json: JsonFields, network: Network): boolean {
  const named = namedNetwork(json);
  if (named) return named !== 'bitcoin';
  const path = textField(json, 'AccountKeyPath');
  return path ? /^(m\/)?\d+['h]\/1['h]/i.test(path.trim()) : network.keyVersions.xpub === TEST_KEY_VERSIONS.xpub;
}

function asTpub(xpub: string, network: Network): string {
  const key = parseExtendedKey(xpub, { ...network, keyVersions: MAIN_KEY_VERSIONS });
  return formatXpub(key, { ...network, keyVersions: TEST_KEY_VERSIONS });
}

/** Coldcard 2.1.0 wrote the bytes in reverse, and later ones add their version to say that they do not. */
function masterFingerprint(json: JsonFields, assumptions: Set<string>): string | undefined {
  const fingerprint = textField(json, 'MasterFingerprint')?.trim();
  const version = textField(json, 'ColdCardFirmwareVersion');
  const isReversed = version === undefined ? Object.keys(json).length === 2 : version === '2.1.0';
  if (!isReversed || fingerprint?.length !== 8) return fingerprint;
  assumptions.add(
    "As in Wasabi, the file is taken for that of Coldcard 2.1.0, and the fingerprint's bytes are reversed.",
  );
  return fingerprint.match(/../g)?.reverse().join('');
}

export function readWasabiJson(json: JsonFields, network: Network): WalletDraft | undefined {
  if (!('ExtPubKey' in json)) return undefined;
  const assumptions = new Set<string>();
  const fingerprint = masterFingerprint(json, assumptions);
  const keys: AccountKey[] = [];
  const entries = ACCOUNTS.flatMap(({ keyField, pathField, purpose }) => {
    if (keyField !== 'ExtPubKey' && !json[keyField]) return [];
    const written = checkXpub(textField(json, keyField), `"${keyField}"`);
    const xpub = written.startsWith('x') && isForTests(json, network) ? asTpub(written, network) : written;
    if (xpub !== written) assumptions.add('The file has an xpub for a test network, which was read as its tpub.');
    const given = textField(json, pathField);
    const path = given || `m/${purpose}h/${/^[tuv]/.test(xpub) ? 1 : 0}h/0h`;
    const origin = originOf(fingerprint, path, `"${keyField}"`);
    if (origin && !given) assumptions.add(`As in Wasabi, an account without a path is taken to be at ${path}.`);
    const accountAt = (first: number): string | undefined =>
      SINGLE_KEY_ACCOUNTS.find((each) => each.purpose === first)?.script;
    const stated = Number(/^(?:m\/)?(\d+)['h]/i.exec(path.trim())?.[1]);
    // Only a signer's skeleton may be of another type: Wasabi itself goes by the field.
    const script =
      impliedScript(xpub) ?? ('BlockchainState' in json ? undefined : accountAt(stated)) ?? accountAt(purpose);
    keys.push({ xpub, origin });
    return [{ text: singleKeyText(script as string, { xpub, origin }) }];
  });
  return { networkName: namedNetwork(json), entries, assumptions: [...assumptions, ...unplacedKeys(keys)] };
}
