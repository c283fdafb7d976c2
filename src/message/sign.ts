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

/** Without `descriptors`, a bare key signs for its one-key addresses, and a master key for its first accounts too. */
export interface SignMessageOptions extends Omit<MessagePsbtOptions, 'signers' | 'xpubs'>, FinalizeMessageOptions {
  /** Signs on a test network with a key whose path is a mainnet wallet's, or with another network's descriptor. */
  readonly allowOtherNetwork?: boolean | undefined;
}

const COSIGNERS_HINT =
  'Where others must sign too, make a PSBT with createMessagePsbt() or `tapwright message create`, and pass it round.';

function checkLegacyOptions(script: Uint8Array, { coins, locktime, sequence }: SignMessageOptions): void {
  if (!takesLegacy(script)) throw notLegacyAddress();
  if (!coins?.length && !locktime && !sequence) return;
  throw new TapwrightError('wrong-format', 'A legacy signature carries no coins and no timelocks.');
}

/** Signs a message for an address whose keys are all at hand: by BIP 322, or by BIP 137 with `format: 'legacy'`. */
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
    throw new TapwrightError('no-private-key', "None of the keys is the address's.");
  }
  // MuSig2 takes a second round.
  const { psbt } = first.musig ? signPsbt(first.psbt, given, signing) : first;
  const signature = attempt(() => finalizeMessage(psbt, options));
  if (!(signature instanceof TapwrightError)) return signature;
  const { code, message, details } = signature;
  throw code === 'not-final' ? new TapwrightError(code, message, { ...details, hint: COSIGNERS_HINT }) : signature;
}
