import { checkBytes, concatBytes, equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import {
  decodeEcdsaSignature,
  ecdsaFromCompact,
  encodeEcdsaSignature,
  isStrictDerSignature,
  withLowS,
} from '../../keys/ecdsa.ts';
import type { DerivationPath, KeyOrigin } from '../../keys/path.ts';
import type { XOnlyKey } from '../../keys/public-key.ts';
import { decodeSchnorrSignature, encodeSchnorrSignature } from '../../keys/schnorr.ts';
import { tapTweak } from '../../taproot/tweak.ts';
import { scriptsNote } from '../input-scripts.ts';
import { type InputNote, isFinal, type Psbt } from '../psbt.ts';
import { isOpen, type NewSignature, type SigningOptions, withSignatures } from './guard.ts';
import { obstacleNote } from './misfit.ts';
import { namesLeavesOnly } from './paths.ts';
import { outsideNote } from './scope.ts';
import { prepareSigning, type Session } from './session.ts';
import { judgeSignature } from './signatures.ts';
import type { SignResult } from './signer.ts';
import { allSlots, type KeyByHash, type Slot, slotId } from './slots.ts';
import { type Spend, spendsOf } from './spending.ts';

// Signing with keys that are held elsewhere: in an HSM, a hardware wallet or an MPC service.

/** Describes one signature for an external signer, such as an HSM or a KMS, to make. */
export interface SigningRequest {
  readonly input: number;
  readonly scheme: 'ecdsa' | 'schnorr';
  /** The 32 bytes to sign as they are, without hashing them again. */
  readonly digest: Uint8Array;
  readonly sighashType: number;
  /** X-only for Schnorr. */
  readonly publicKey: Uint8Array;
  readonly origin?: KeyOrigin;
  /** The script that the digest commits to: BIP 143's scriptCode without its length, or a taproot leaf's script. */
  readonly scriptCode?: Uint8Array;
  readonly leafHash?: Uint8Array;
  /** On the key path: the scalar to add to the key, taken with an even y, before signing (BIP 341). */
  readonly tweak?: Uint8Array;
  /** What that scalar commits to, for a signer that works it out itself. */
  readonly merkleRoot?: Uint8Array;
}

/** Holds the answer to a signing request. You can write it as `{ ...request, signature }`. */
export interface SignatureReply extends Pick<SigningRequest, 'input' | 'publicKey' | 'leafHash'> {
  /** The sighash byte is optional. An ECDSA signature may be DER or 64 bytes of `r || s`, and a high S is lowered. */
  readonly signature: Uint8Array;
}

/** These options control `signingRequests` and `signPsbtWith`. */
export interface SigningRequestOptions extends SigningOptions {
  /** Limits the requests to these keys. They are found even if a script has only their hash and no key origin. */
  readonly publicKeys?: readonly Uint8Array[];
}

/** Signs one request, or returns undefined if it does not hold the key. */
export type AsyncSigner = (request: SigningRequest) => Promise<Uint8Array | undefined> | Uint8Array | undefined;

/** Each key as given and x-only. */
function keyForms(keys: readonly Uint8Array[]): Uint8Array[] {
  return keys.flatMap((key) => (checkBytes(key, 'A public key').length === 32 ? [key] : [key, key.subarray(1, 33)]));
}

function hashIndex(keys: readonly Uint8Array[], { network }: Psbt): KeyByHash {
  const index = new Map(keys.map((key) => [toHex(network.chain.hash160(key)), key]));
  return (hash) => index.get(toHex(hash));
}

function requestFor(spend: Spend, slot: Slot, sighashType: number): SigningRequest {
  const { publicKey, origin, script, leafHash, tweak } = slot;
  return {
    input: spend.index,
    scheme: spend.scripts.kind === 'taproot' ? 'schnorr' : 'ecdsa',
    digest: spend.digest(sighashType, leafHash),
    sighashType,
    publicKey,
    origin,
    scriptCode: script,
    leafHash,
    tweak: tweak && tapTweak(publicKey as XOnlyKey, tweak.merkleRoot, spend.network),
    merkleRoot: tweak?.merkleRoot,
  };
}

function sessionFor<P extends Psbt>(psbt: P, options: SigningOptions, keys: readonly Uint8Array[] = []): Session<P> {
  return prepareSigning(psbt, options, { publicKeys: keys.map((key) => checkBytes(key, 'A public key')) });
}

/** The paths that the descriptors give a key, whatever the input says of it. */
function derivedPaths({ own }: Session<Psbt>, { index }: Spend, { publicKey }: Slot): DerivationPath[] {
  const keys =
    own
      .inputs()
      [index]?.derivations()
      .flatMap(({ output }) => output.keys) ?? [];
  return keys
    .filter((key) => keyForms([key.publicKey]).some((form) => equalBytes(form, publicKey)))
    .map(({ origin }) => origin.path);
}

function requestsIn(session: Session<Psbt>, publicKeys: readonly Uint8Array[] | undefined): SigningRequest[] {
  const { psbt, options, spends, guard } = session;
  const keys = keyForms(publicKeys ?? []);
  const wanted = new Set(keys.map(toHex));
  const keyByHash = hashIndex(keys, psbt);
  return spends
    .filter(({ index }) => !session.isOutside(index))
    .flatMap((spend) =>
      allSlots(spend, keyByHash)
        .filter((slot) => isOpen(slot, spend, options) && (!publicKeys || wanted.has(toHex(slot.publicKey))))
        .map((slot) => requestFor(spend, slot, guard(spend, slot, derivedPaths(session, spend, slot)))),
    );
}

/** Lists the digests that still need a signature. It runs the same safety checks as `signPsbt`. */
export function signingRequests(psbt: Psbt, options: SigningRequestOptions = {}): SigningRequest[] {
  return requestsIn(sessionFor(psbt, options, options.publicKeys), options.publicKeys);
}

/** The signature as a script takes it. */
function inScriptForm(spend: Spend, signature: Uint8Array, sighashType: number): Uint8Array {
  const isBare = checkBytes(signature, 'A signature').length === 64;
  const otherType = (): TapwrightError =>
    new TapwrightError('sighash-mismatch', 'The signature ends in another sighash type than was asked for.');
  if (spend.scripts.kind === 'taproot') {
    if (!isBare && decodeSchnorrSignature(signature).sighashType !== sighashType) throw otherType();
    return encodeSchnorrSignature({ bytes: signature.subarray(0, 64), sighashType });
  }
  const der = [signature, concatBytes(signature, Uint8Array.of(sighashType))].find(isStrictDerSignature);
  const decoded = !der && isBare ? ecdsaFromCompact(signature, sighashType) : decodeEcdsaSignature(der ?? signature);
  if (decoded.sighashType !== sighashType) throw otherType();
  return encodeEcdsaSignature(withLowS(decoded));
}

function verified(spend: Spend, slot: Slot, answer: Uint8Array, sighashType: number): NewSignature {
  const { index: input, scripts } = spend;
  const signature = within(`Input ${input}`, { input }, () => inScriptForm(spend, answer, sighashType));
  const scheme = scripts.kind === 'taproot' ? 'schnorr' : 'ecdsa';
  const publicKey = scripts.kind === 'taproot' && slot.tweak ? scripts.outputKey : slot.publicKey;
  const { verdict, reason } = judgeSignature(spend, { ...slot, publicKey, signature, scheme });
  if (verdict === 'valid') return { spend, slot, signature, sighashType };
  const untweaked = slot.tweak && judgeSignature(spend, { ...slot, signature, scheme }).verdict === 'valid';
  const why = untweaked ? 'It was made with the internal key, without the tweak.' : reason;
  const message = `Input ${input}: the signature for ${toHex(slot.publicKey)} does not verify. ${why}`;
  throw new TapwrightError('invalid-signature', message, { input });
}

function findSlot(spend: Spend, slots: ReadonlyMap<string, Slot>, reply: SignatureReply): Slot {
  const { index: input, scripts } = spend;
  const publicKey = scripts.kind === 'taproot' ? (keyForms([reply.publicKey]).at(-1) as Uint8Array) : reply.publicKey;
  const slot = slots.get(slotId({ publicKey, leafHash: reply.leafHash }));
  if (slot) return slot;
  if (scripts.kind === 'taproot' && !reply.leafHash && namesLeavesOnly(spend.input)) {
    throw new TapwrightError(
      'leaves-only',
      `Input ${input} names only leaves, and the signature is for the key path.`,
      {
        input,
        hint: 'If the leaves need not be revealed, pass allowKeyPath.',
      },
    );
  }
  if (scripts.kind === 'taproot' && !reply.leafHash && equalBytes(publicKey, scripts.outputKey)) {
    return { publicKey, origin: undefined, signature: undefined };
  }
  const why = scriptsNote(scripts, input)?.message ?? `It takes no signature from ${toHex(publicKey)} there.`;
  throw new TapwrightError('key-does-not-fit', `Input ${input}: ${why}`, { input });
}

function withReplies<P extends Psbt>(session: Session<P>, replies: readonly SignatureReply[]): P {
  const { psbt, guard } = session;
  const spendAt = spendsOf(psbt);
  const keyByHash = hashIndex(keyForms(replies.map(({ publicKey }) => publicKey)), psbt);
  const slotsByInput = new Map<number, ReadonlyMap<string, Slot>>();
  const signatures = replies.map((reply) => {
    const spend = spendAt(reply.input);
    if (isFinal(spend.input)) {
      throw new TapwrightError('already-final', `Input ${spend.index} is final.`, { input: spend.index });
    }
    if (session.isOutside(spend.index)) {
      const { code, message, input } = outsideNote(spend.index);
      throw new TapwrightError(code, `Input ${input}: ${message}`, { input });
    }
    const slots =
      slotsByInput.get(spend.index) ?? new Map(allSlots(spend, keyByHash).map((slot) => [slotId(slot), slot]));
    slotsByInput.set(spend.index, slots);
    const slot = findSlot(spend, slots, reply);
    return verified(spend, slot, reply.signature, guard(spend, slot, derivedPaths(session, spend, slot)));
  });
  return session.finish(withSignatures(psbt, signatures));
}

/**
 * Verifies signatures that were made elsewhere, and adds them. If any is invalid, it throws and adds none. Pass the
 * same options that you gave to `signingRequests`.
 */
export function addSignatures<P extends Psbt>(
  psbt: P,
  replies: readonly SignatureReply[],
  options: SigningOptions = {},
): P {
  return withReplies(
    sessionFor(
      psbt,
      options,
      replies.map(({ publicKey }) => publicKey),
    ),
    replies,
  );
}

/** A signer that holds one key and ignores the request's `publicKey` answers for its cosigners too. */
function withKeysHint(error: TapwrightError, replies: readonly SignatureReply[]): TapwrightError {
  const keys = new Set(replies.map(({ publicKey }) => toHex(publicKey)));
  if (error.code !== 'invalid-signature' || keys.size < 2) return error;
  const hint = `The signer answered for ${keys.size} keys. If it does not hold them all, list its keys in the option publicKeys, or return undefined for the others.`;
  return new TapwrightError(error.code, error.message, { ...error.details, hint });
}

/**
 * Signs with an external signer. It passes one request at a time to `signer`, and verifies each answer. Once an input's
 * key path is signed, it does not ask for that input's leaves.
 *
 * It asks for every key that can sign, including your cosigners' keys, unless you list the signer's own in `publicKeys`.
 */
export async function signPsbtWith<P extends Psbt>(
  psbt: P,
  signer: AsyncSigner,
  options: SigningRequestOptions = {},
): Promise<SignResult<P>> {
  const session = sessionFor(psbt, options, options.publicKeys);
  const replies: SignatureReply[] = [];
  const keyPathSigned = new Set<number>();
  for (const request of requestsIn(session, options.publicKeys)) {
    const { input, publicKey, leafHash, scheme } = request;
    const signature = keyPathSigned.has(input) ? undefined : await signer(request);
    if (signature) replies.push({ input, publicKey, leafHash, signature });
    if (signature && scheme === 'schnorr' && !leafHash) keyPathSigned.add(input);
  }
  const signedInputs = new Set(replies.map(({ input }) => input));
  const unanswered = (input: number): InputNote =>
    session.isOutside(input)
      ? outsideNote(input)
      : { input, code: 'other-keys', message: 'The signer gave no signature for it.' };
  const skipped = session.spends
    .filter(({ index }) => !signedInputs.has(index))
    .map((spend) => obstacleNote(spend, options) ?? unanswered(spend.index));
  const signed = attempt(() => withReplies(session, replies));
  if (signed instanceof TapwrightError) throw withKeysHint(signed, replies);
  return session.withFindings({ psbt: signed, signedInputs: [...signedInputs], skipped }, signed, [...signedInputs]);
}
