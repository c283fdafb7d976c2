import { checkLength, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { fromHex } from '../bytes/text.ts';
import type { Outpoint } from '../chain/shapes.ts';
import { type DescriptorSecret, singleKey } from '../descriptor/keys/key.ts';
import type { Coin } from '../funding/request.ts';
import { PrivateKey } from '../keys/private-key.ts';
import { toXOnly, type XOnlyKey } from '../keys/public-key.ts';
import { fieldEntry, readField } from '../psbt/field.ts';
import { inputScripts } from '../psbt/input-scripts.ts';
import { isFinal, type Psbt, type PsbtInput } from '../psbt/psbt.ts';
import { type Keyring, keyringOf } from '../psbt/signing/keyring.ts';
import { type SilentPaymentKeys, withoutEntries } from '../psbt/silent.ts';
import { oneField, SPEND_KEY, SPEND_TWEAK } from './fields.ts';
import { accountPath, SPEND_STEPS } from './paths.ts';
import { outputScript } from './shared-secret.ts';

// Spending what was received (BIP 376).

/** The data to store for a silent payment, from which `silentPaymentCoin` rebuilds the UTXO. */
export interface SilentReceipt extends Outpoint {
  readonly amount: bigint;
  /** The tweak of the spend key, including any label. It cannot spend the UTXO, but it links it to the address. */
  readonly tweak: Uint8Array;
  /** The label that was paid, or undefined for the address without a label. */
  readonly label?: number | undefined;
}

/** A received silent payment, as a UTXO that `fundPsbt` can spend (BIP 376). */
export interface SilentCoin extends Coin, SilentReceipt {
  readonly script: Uint8Array;
}

/** How BIP 375 and BIP 376 name a key without saying where it comes from. */
export const NO_ORIGIN = { fingerprint: /* @__PURE__ */ new Uint8Array(4), path: [] };

/** Rebuilds a spendable UTXO from a stored receipt, without scanning again. */
export function silentPaymentCoin(receipt: SilentReceipt, keys: SilentPaymentKeys): SilentCoin {
  const { network, spendPublicKey: publicKey, spendOrigin = NO_ORIGIN } = keys;
  const script = outputScript(publicKey, checkLength(receipt.tweak, 32, 'A tweak'), network.curve);
  return {
    ...receipt,
    script,
    descriptor: { network, root: { kind: 'rawtr', key: singleKey(script.slice(2) as XOnlyKey) } },
    psbtEntries: [
      fieldEntry(SPEND_KEY, { publicKey, ...spendOrigin }, network),
      fieldEntry(SPEND_TWEAK, receipt.tweak, network),
    ],
  };
}

function keyOfInput(input: PsbtInput, index: number, { network }: Psbt, keyring: Keyring): DescriptorSecret[] {
  const tweak = oneField(input, SPEND_TWEAK, network);
  const scripts = inputScripts(input, index, network);
  if (!tweak || isFinal(input) || scripts.kind === 'unknown') return [];
  // Whoever scanned may not have known where the spend key comes from, so BIP 352's first account is tried too.
  const path = [...accountPath(network, 0), ...SPEND_STEPS];
  const usual = keyring.fingerprints.map((each) => ({ fingerprint: fromHex(each), path }));
  const named = readField(input, SPEND_KEY, network).flatMap(({ publicKey, ...stated }) =>
    [stated, ...usual].flatMap((origin) => keyring.keyFor({ publicKey, origin }) ?? []),
  );
  for (const spendKey of named.length > 0 ? named : keyring.singles) {
    const secret = network.curve.tweakSecret(spendKey.reveal(), tweak);
    const key = secret && new PrivateKey(secret, { curve: network.curve });
    if (!key || scripts.kind !== 'taproot' || !equalBytes(toXOnly(key.publicKey), scripts.outputKey)) continue;
    // The spend key's path lets the signer refuse a mainnet wallet's key on a test network.
    return [{ key, origin: { ...NO_ORIGIN, path: keyring.pathsOf(spendKey)[0] ?? [] } }];
  }
  if (named.length === 0) return [];
  throw new TapwrightError('wrong-silent-tweak', 'The tweak and your spend key do not match this UTXO.', {
    refused: true,
    hint: 'Scan the transaction that created the UTXO again.',
  });
}

export function inputKeys(psbt: Psbt, secrets: readonly DescriptorSecret[]): DescriptorSecret[] {
  if (!psbt.inputs.some(({ unknown }) => unknown)) return [];
  const keyring = keyringOf(secrets, psbt.network);
  return psbt.inputs.flatMap((input, index) =>
    within(`Input ${index}`, { input: index }, () => keyOfInput(input, index, psbt, keyring)),
  );
}

/** BIP 376 also drops the witness UTXO. It stays here, since the extractor verifies the transaction with it. */
export function withoutSpendFields(input: PsbtInput): PsbtInput {
  return withoutEntries(input, [SPEND_KEY.type, SPEND_TWEAK.type]);
}
