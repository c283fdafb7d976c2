import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import type { Random } from '../../bytes/random.ts';
import type { DescriptorSecret } from '../../descriptor/keys/key.ts';
import type { SecretDescriptor } from '../../descriptor/parse.ts';
import type { ExtendedPrivateKey } from '../../keys/bip32.ts';
import type { DerivationPath } from '../../keys/path.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { checkAuxiliary } from '../../keys/schnorr.ts';
import type { PsbtSummary, PsbtWarning } from '../explaining/summary.ts';
import type { InputNote, Psbt } from '../psbt.ts';
import { paysSilently } from '../silent.ts';
import { isOpen, type NewSignature, type SigningOptions, withSignatures } from './guard.ts';
import { unfoundNote } from './key-search.ts';
import { type Keyring, keyringOf } from './keyring.ts';
import { explainMisfit, holdsKeyOf } from './misfit.ts';
import { type MusigOptions, signMusig, withoutMusigRounds } from './musig/rounds.ts';
import { scopedKeyrings } from './scope.ts';
import type { Secrets } from './secrets-file.ts';
import { prepareSigning, type Session } from './session.ts';
import { makeSignature, type SignatureTask } from './signature-task.ts';
import { keyPathSlots, type Slot, scriptSlots } from './slots.ts';
import { type Spend, spendsOf } from './spending.ts';

/**
 * Accepts any key that `signPsbt` can sign with.
 *
 * - A private key signs wherever a script has the key or its hash, and any taproot key path that it tweaks to.
 * - An extended key follows the PSBT's key origins. It may be the master key or any key on the path.
 * - A secret descriptor signs only the scripts that it derives, and fills in missing scripts and origins. It is
 *   searched over `range`, which defaults to 0 to 999, and at every index that a key origin names.
 */
export type SigningKey = PrivateKey | ExtendedPrivateKey | SecretDescriptor;

/** These options control `signPsbt`. */
export interface SignOptions extends SigningOptions, MusigOptions {
  /** Whether ECDSA grinds for a low R, which saves a byte, as Core does. The default is true. */
  readonly lowR?: boolean;
  /** Fresh bytes to harden Schnorr nonces against side channels. Without it, signatures are the same as Core's. */
  readonly random?: Random;
}

/** Holds the signed PSBT, and a report for the person who signs. */
export interface SignResult<P extends Psbt = Psbt> {
  readonly psbt: P;
  /** The inputs that gained a signature, or a partial one. */
  readonly signedInputs: readonly number[];
  /** The inputs that gained no signature, each with the reason. */
  readonly skipped: readonly InputNote[];
  /**
   * Says what each unfinished MuSig2 signature of these keys is waiting for, with one of these codes:
   *
   * - `nonce-added` or `awaiting-nonces`: sign again when the PSBT has the others' nonces.
   * - `awaiting-signatures`: your part is done.
   * - `needs-nonce-store`: pass a store as `nonces`.
   * - `nonce-unavailable`: your nonce has already signed, or was made for another transaction or in another store.
   * - `invalid-signature`: the participant that the message names gave a bad nonce or partial signature.
   */
  readonly musig?: readonly InputNote[];
  /** What the transaction spends and pays. It is calculated when first read, because it searches the whole range. */
  readonly summary: PsbtSummary;
  /** The risks to review before you pass the PSBT on. Like `summary`, they are calculated when first read. */
  readonly warnings: readonly PsbtWarning[];
}

interface HeldSlot {
  readonly slot: Slot;
  readonly key: PrivateKey;
  readonly paths: readonly DerivationPath[];
}

/** The slots that the keyring can fill, and with `options` only open ones: the key path alone if it can, as in Core. */
function heldSlots(spend: Spend, keyring: Keyring, options?: SigningOptions): HeldSlot[] {
  const { scripts } = spend;
  const keyFor = (slot: Slot): PrivateKey | undefined => {
    const key = keyring.keyFor(slot);
    return key && (!options || isOpen(slot, spend, options)) ? key : undefined;
  };
  for (const slot of keyPathSlots(spend)) {
    const untweaked = keyFor(slot);
    const key = untweaked && slot.tweak ? keyring.tweak(untweaked, slot.tweak.merkleRoot) : untweaked;
    if (untweaked && key && scripts.kind === 'taproot' && equalBytes(toXOnly(key.publicKey), scripts.outputKey))
      return [{ slot, key, paths: keyring.pathsOf(untweaked) }];
  }
  return scriptSlots(spend, keyring.keyByHash).flatMap((slot) => {
    const key = keyFor(slot);
    return key ? [{ slot, key, paths: keyring.pathsOf(key) }] : [];
  });
}

function taskFor(
  spend: Spend,
  { slot, key }: HeldSlot,
  sighashType: number,
  { lowR, random }: SignOptions,
): SignatureTask {
  const digest = spend.digest(sighashType, slot.leafHash);
  if (spend.scripts.kind !== 'taproot') return { scheme: 'ecdsa', digest, sighashType, lowR, secret: key.reveal() };
  const drawn = random?.(32);
  // A copy, since the caller may fill one buffer again for the next.
  const auxiliary = drawn === undefined ? undefined : new Uint8Array(checkAuxiliary(drawn));
  return { scheme: 'schnorr', digest, sighashType, auxiliary, secret: key.reveal() };
}

export function isSecretDescriptor(key: SigningKey): key is SecretDescriptor {
  return typeof key === 'object' && key !== null && 'secrets' in key;
}

function isKeyFile(keys: SigningKey | readonly SigningKey[] | Secrets): keys is Secrets {
  return typeof keys === 'object' && keys !== null && 'descriptors' in keys;
}

export function listKeys(keys: SigningKey | readonly SigningKey[] | Secrets): SigningKey[] {
  return isKeyFile(keys) ? [...keys.keys, ...keys.descriptors] : [keys].flat();
}

export function secretsOf(key: SigningKey): readonly DescriptorSecret[] {
  return isSecretDescriptor(key) ? key.secrets : [{ key, origin: undefined }];
}

/** The steps of `signPsbt` around making the signatures, which may be done elsewhere. */
interface Signing<P extends Psbt> {
  readonly spends: readonly Spend[];
  /** Finds the keys for these inputs, and makes every check. Ask for each input once, in order. */
  tasksFor(spends: readonly Spend[]): Iterable<SignatureTask>;
  /** Takes a signature for each task, in order. */
  finish(signatures: readonly Uint8Array[]): SignResult<P>;
}

/** BIP 375: shares come before signatures, and from the same keys. In taproot that is the key path's, whatever is signed. */
function withSilentShares<P extends Psbt>(
  session: Session<P>,
  keyringAt: (input: number) => Keyring,
): { psbt: P; lacks?: string } | undefined {
  const spends = new Map(session.spends.map((spend) => [spend.index, spend]));
  const shared = session.psbt.network.silentPayments?.share(session.psbt, (input) => {
    const spend = spends.get(input);
    const [held] = spend ? heldSlots(spend, keyringAt(input)) : [];
    if (spend && held) session.guard(spend, held.slot, held.paths, 'share');
    return held?.key;
  });
  return shared && { ...shared, psbt: session.finish(shared.psbt) };
}

/** Nothing is signed until every silent output has its script. */
function waitingFor<P extends Psbt>(message: string, psbt: P, session: Session<P>): Signing<P> {
  const skipped = session.spends.map(({ index }) => ({ input: index, code: 'missing-shares', message }));
  return {
    spends: [],
    tasksFor: () => [],
    finish: () => session.withFindings({ psbt, signedInputs: [], skipped }, psbt, []),
  };
}

export function beginSigning<P extends Psbt>(
  psbt: P,
  keys: SigningKey | readonly SigningKey[] | Secrets,
  options: SignOptions,
): Signing<P> {
  const { network } = psbt;
  const given = listKeys(keys);
  const descriptors = given.filter(isSecretDescriptor);
  const isAllFree = descriptors.length === 0 || options.allowOutsideDescriptor;
  const unbound = given.filter((key) => isAllFree || !isSecretDescriptor(key)).flatMap(secretsOf);
  const received = network.silentPayments?.inputKeys(psbt, unbound) ?? [];
  const all = keyringOf([...given.flatMap(secretsOf), ...received], network);
  const free = isAllFree ? all : keyringOf([...unbound, ...received], network);
  const sessionOn = (start: P): Session<P> =>
    prepareSigning(start, options, {
      descriptors,
      publicKeys: free.singles.map(({ publicKey }) => publicKey),
      fingerprints: all.fingerprints,
    });
  const first = sessionOn(options.restartMusig ? withoutMusigRounds(psbt, options) : psbt);
  const shared = paysSilently(psbt) ? withSilentShares(first, scopedKeyrings(first, descriptors, free)) : undefined;
  const session = shared ? sessionOn(shared.psbt) : first;
  if (shared?.lacks) return waitingFor(shared.lacks, shared.psbt, session);
  const { spends, guard } = session;
  const keyringAt = scopedKeyrings(session, descriptors, free);
  const planned: Omit<NewSignature, 'signature'>[] = [];

  const spendAt = spendsOf(session.psbt);
  const keyAt = (input: number): PrivateKey | undefined => heldSlots(spendAt(input), keyringAt(input))[0]?.key;

  function* tasksFor(some: readonly Spend[]): Generator<SignatureTask> {
    for (const spend of some) {
      for (const each of heldSlots(spend, keyringAt(spend.index), options)) {
        const sighashType = guard(spend, each.slot, each.paths, keyAt);
        planned.push({ spend, slot: each.slot, sighashType });
        yield taskFor(spend, each, sighashType, options);
      }
    }
  }

  function finish(made: readonly Uint8Array[]): SignResult<P> {
    const signatures = planned.map((each, at) => ({ ...each, signature: itemAt(made, at) }));
    const signedPlainly = new Set(signatures.map(({ spend }) => spend.index));
    const misfits = spends
      .filter(({ index }) => !signedPlainly.has(index))
      .map((spend) => {
        const note = explainMisfit(spend, all, keyringAt(spend.index), options);
        return descriptors.length > 0 ? unfoundNote(note, spend, all, options) : note;
      });
    const done = new Set(misfits.filter(({ code }) => code === 'already-signed').map(({ input }) => input));
    const signedBefore = spends
      .filter((spend) => done.has(spend.index) && holdsKeyOf(spend, keyringAt(spend.index)))
      .map(({ index }) => index);
    // MuSig2 comes last, since it uses nonces up and nothing may be refused after that.
    const musig = signMusig(withSignatures(session.psbt, signatures), keyringAt, { ...options, ...session.options });
    const signed = new Set([...signedPlainly, ...musig.signedInputs]);
    const waiting = new Map(musig.notes.toReversed().map((note) => [note.input, note]));
    const indexes = spends.map(({ index }) => index);
    const judged = indexes.filter((index) => signed.has(index) || waiting.has(index));
    const result = {
      psbt: session.finish(musig.psbt),
      signedInputs: indexes.filter((index) => signed.has(index)),
      skipped: misfits.filter(({ input }) => !signed.has(input)).map((note) => waiting.get(note.input) ?? note),
      ...(musig.notes.length > 0 && { musig: musig.notes }),
    };
    return session.withFindings(result, musig.psbt, judged, signedBefore);
  }

  return { spends, tasksFor, finish };
}

/**
 * Adds every signature that the keys can make. Signatures are deterministic, and one of your own that does not verify
 * is replaced. An input that the keys do not match is explained in `skipped`.
 *
 * If a matching input is unsafe to sign, it throws and signs nothing. `SigningOptions` can override most checks, but
 * not `script-mismatch`, `sighash-single-no-output`, `message-sighash` or `code-separator`.
 *
 * A taproot input is signed on its key path if you hold the internal key. An input that lists leaves but no internal
 * key is signed only in those leaves, because a key path spend would not reveal them.
 */
export function signPsbt<P extends Psbt>(
  psbt: P,
  keys: SigningKey | readonly SigningKey[] | Secrets,
  options: SignOptions = {},
): SignResult<P> {
  const { spends, tasksFor, finish } = beginSigning(psbt, keys, options);
  return finish(Array.from(tasksFor(spends), (task) => makeSignature(task, psbt.network.curve)));
}
