import { attempt, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { derivedSigners } from '../descriptor/derive.ts';
import { keyringOf } from '../psbt/signing/keyring.ts';
import { memoryNonceStore } from '../psbt/signing/musig/nonce-store.ts';
import type { Secrets } from '../psbt/signing/secrets-file.ts';
import { isSecretDescriptor, listKeys, type SigningKey, secretsOf, signPsbt } from '../psbt/signing/signer.ts';
import { challengeOf, type MessageClaim } from './claim.ts';
import { locateChallenge, type MessagePsbtOptions, messagePsbtFor } from './create.ts';
import { type FinalizeMessageOptions, finalizeMessage } from './finalize.ts';
import { notLegacyAddress, signLegacy, takesLegacy } from './legacy.ts';
import { formatSignature } from './signature-text.ts';
import { usualWallets } from './usual-wallets.ts';

/**
 * The options of `signMessage`. Without `descriptors`, a private key signs for its own single-key addresses. A master
 * key also signs for its first BIP 44, 49, 84 and 86 accounts.
 */
export interface SignMessageOptions extends Omit<MessagePsbtOptions, 'signers' | 'xpubs'>, FinalizeMessageOptions {
  /** Allows signing on a test network with a mainnet wallet's key path, or with another network's descriptor. */
  readonly allowOtherNetwork?: boolean | undefined;
}

const COSIGNERS_HINT =
  'Where others must sign too, make a PSBT with createMessagePsbt() or `tapwright message create`, and send it to them.';

function checkLegacyOptions(script: Uint8Array, { coins, locktime, sequence }: SignMessageOptions): void {
  if (!takesLegacy(script)) throw notLegacyAddress();
  if (!coins?.length && !locktime && !sequence) return;
  throw new TapwrightError('wrong-format', 'A legacy signature carries no coins and no timelocks.');
}

/**
 * Signs a message with BIP 322, or with BIP 137 if `format` is `legacy`. You must hold enough keys to spend from the
 * address. If other people must also sign, use `createMessagePsbt`.
 */
export function signMessage(
  claim: MessageClaim,
  keys: SigningKey | readonly SigningKey[] | Secrets,
  network: Network,
  options: SignMessageOptions = {},
): string {
  const challenge = challengeOf(claim, network);
  if (options.format === 'legacy') checkLegacyOptions(challenge.script, options);
  const given = listKeys(keys);
  const keyring = keyringOf(given.flatMap(secretsOf), network);
  const descriptors = [
    ...given.filter(isSecretDescriptor),
    ...(options.descriptors ?? []),
    ...given.flatMap((key) => (isSecretDescriptor(key) ? [] : usualWallets(key, challenge.script, network))),
  ];
  const output = locateChallenge(challenge, { descriptors, range: options.range });
  const unsigned = messagePsbtFor(challenge, output, { ...options, signers: (key) => !!keyring.keyFor(key) });
  const { range, leaves, allowOtherNetwork } = options;
  const signing = { range, leaves, allowOtherNetwork, nonces: memoryNonceStore() };
  const first = signPsbt(unsigned, given, signing);
  // A legacy signature is as good on any network too, so it is made only once the signer's checks have passed.
  if (options.format === 'legacy') {
    const [key] = output.keys.flatMap(derivedSigners).flatMap((each) => keyring.keyFor(each) ?? []);
    if (key) return formatSignature('legacy', signLegacy(challenge, key));
    throw new TapwrightError('no-private-key', 'None of the keys belongs to the address.');
  }
  // MuSig2 takes a second round.
  const { psbt } = first.musig ? signPsbt(first.psbt, given, signing) : first;
  const signature = attempt(() => finalizeMessage(psbt, options));
  if (!(signature instanceof TapwrightError)) return signature;
  const { code, message, details } = signature;
  throw code === 'not-final' ? new TapwrightError(code, message, { ...details, hint: COSIGNERS_HINT }) : signature;
}
