import { sha256, TapwrightError, toHex } from 'tapwright/bytes';
import { type Descriptor, parseDescriptor } from 'tapwright/descriptor';
import {
  type DerivationPath,
  derivePath,
  type ExtendedPrivateKey,
  formatPath,
  formatXpub,
  HARDENED,
  keyFingerprint,
  masterKeyFromSeed,
  parsePath,
  seedFromMnemonic,
} from 'tapwright/keys';
import {
  LIQUID_SIGHASH,
  type LiquidNetwork,
  type LiquidOutput,
  type Opening,
  type Pset,
  slip77BlindingKey,
  slip77MasterKey,
  unblindOutput,
} from 'tapwright/liquid';
import type { KeyFileSecret } from 'tapwright/node';
import { signPsbt } from 'tapwright/psbt';

// The keys are Ocean's: P2WPKH at m/84'/coin'/account'/branch/index from a seed without a passphrase, blinded by
// SLIP 77.

export const RECEIVE = 0;
export const CHANGE = 1;

/** Under plain ALL, whoever holds an offer could relay its fill with a range proof that the customer cannot open. */
const WITH_PROOFS = LIQUID_SIGHASH.ALL | LIQUID_SIGHASH.RANGEPROOF;

export const defaultRootPath = ({ coinType }: LiquidNetwork): string => `m/84h/${coinType}h`;

function parseRootPath(text: string): DerivationPath {
  const path = parsePath(text);
  if (path.length === 2 && path.every((step) => step >= HARDENED)) return path;
  throw new TapwrightError('invalid-path', 'A root path is two hardened steps, such as m/84h/1776h.');
}

/** An unlocked wallet. Its secrets are private fields, which no log or JSON shows. */
export class WalletKeys {
  /** Tells wallets apart and reveals nothing. */
  readonly id: string;
  readonly #network: LiquidNetwork;
  readonly #master: ExtendedPrivateKey;
  readonly #blinding: Uint8Array;
  readonly #root: DerivationPath;
  readonly #accounts = new Map<number, Descriptor>();

  constructor({ mnemonic, rootPath }: KeyFileSecret, network: LiquidNetwork) {
    const seed = seedFromMnemonic(mnemonic);
    this.#network = network;
    this.#master = masterKeyFromSeed(seed, network.curve);
    this.#blinding = slip77MasterKey(seed);
    this.#root = parseRootPath(rootPath);
    this.id = toHex(sha256(derivePath(this.#master, this.#root).publicKey));
  }

  account(account: number): Descriptor {
    const known = this.#accounts.get(account);
    if (known) return known;
    const path = [...this.#root, HARDENED + account];
    const origin = toHex(keyFingerprint(this.#master.publicKey)) + formatPath(path).slice(1);
    const xpub = formatXpub(derivePath(this.#master, path), this.#network);
    const descriptor = parseDescriptor(
      `ct(slip77(${toHex(this.#blinding)}),elwpkh([${origin}]${xpub}/<0;1>/*))`,
      this.#network,
    );
    this.#accounts.set(account, descriptor);
    return descriptor;
  }

  /** Undefined for an output that its sender blinded to another key. */
  open(output: LiquidOutput): Promise<Opening | undefined> {
    return unblindOutput(output, slip77BlindingKey(this.#blinding, output.script, this.#network.curve), this.#network);
  }

  sign(pset: Pset): Pset {
    // The desk signs only what it has built, under whichever root path its owner chose.
    return signPsbt(pset, this.#master, { allowOtherNetwork: true, sighashType: WITH_PROOFS }).psbt;
  }
}
