import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { descriptorType } from '../../descriptor/descriptor.ts';
import { type ExtendedKeyExpression, keyLabel } from '../../descriptor/keys/key.ts';
import { DEFAULT_WALLET_NAME } from '../../descriptor/ledger.ts';
import { formatXpub } from '../../keys/extended-key-text.ts';
import { formatPath, type KeyOrigin } from '../../keys/path.ts';
import { accountKeys, cannotHold, fileOf, sortedThreshold, type WalletWriter } from './target.ts';

// The multisig setup file, with the checks that a Coldcard makes on loading it (its shared/multisig.py).

const MAX_SIGNERS = 15;
const MAX_PATH_DEPTH = 12;
/** Its file picker shows no larger file. */
const MAX_FILE_SIZE = 4000;
const FORMATS: Readonly<Record<string, string>> = { sh: 'P2SH', 'sh(wsh)': 'P2SH-P2WSH', wsh: 'P2WSH' };

/** The device takes `#` for a comment, and a file with `sh(`, `tr(` or the like anywhere for a descriptor. */
function checkName(name: string): string {
  if (/^[ -~]{1,20}$/.test(name) && !/#|(pkh?|sh|tr|addr|raw|combo|multi(_a)?)\(|^ | $/.test(name)) return name;
  const message =
    "A Coldcard wallet's name is 1 to 20 printable ASCII characters, with no #, no space at either end, and nothing like sh( or tr(.";
  throw new TapwrightError('invalid-wallet-name', message);
}

function checkedOrigin(key: ExtendedKeyExpression): KeyOrigin {
  const { origin, xpub } = key;
  if (!origin || origin.fingerprint.every((byte) => byte === 0)) {
    throw cannotHold(`A Coldcard needs each key's fingerprint and path, and key ${keyLabel(key)} has none.`);
  }
  const { fingerprint, path } = origin;
  if (path.length > MAX_PATH_DEPTH) throw cannotHold(`A Coldcard takes paths of at most ${MAX_PATH_DEPTH} steps.`);
  const isChild = xpub.depth !== 1 || (equalBytes(xpub.parentFingerprint, fingerprint) && xpub.index === path[0]);
  if (path.length === xpub.depth && isChild) return origin;
  throw cannotHold(`A Coldcard checks each origin against its xpub, and that of key ${keyLabel(key)} does not fit.`);
}

export const writeColdcard: WalletWriter = (descriptor, { name = DEFAULT_WALLET_NAME }) => {
  const threshold = sortedThreshold(descriptor, "A Coldcard's setup file", MAX_SIGNERS);
  if (threshold === undefined) {
    const hint = 'A Coldcard signs for its own single-key accounts without any setup.';
    throw cannotHold("A Coldcard's setup file holds only sortedmulti() inside sh(), sh(wsh()) or wsh().", hint);
  }
  const keys = accountKeys(descriptor, 'A Coldcard');
  const signers = new Set<string>();
  const lines = keys.flatMap((key) => {
    const { fingerprint, path } = checkedOrigin(key);
    const signer = toHex(fingerprint).toUpperCase();
    if (signers.size === signers.add(signer).size) {
      throw cannotHold(`A Coldcard refuses a wallet with two keys of its own, and ${keyLabel(key)} has two.`);
    }
    return ['', `Derivation: ${formatPath(path, "'")}`, `${signer}: ${formatXpub(key.xpub, descriptor.network)}`];
  });
  const header = [
    `Name: ${checkName(name)}`,
    `Policy: ${threshold} of ${keys.length}`,
    `Format: ${FORMATS[descriptorType(descriptor)]}`,
  ];
  const text = fileOf(...header, ...lines);
  if (text.length <= MAX_FILE_SIZE) return { text, warnings: [] };
  throw cannotHold(`A Coldcard opens a setup file of at most ${MAX_FILE_SIZE} bytes, and this one has ${text.length}.`);
};
