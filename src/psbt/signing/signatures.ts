import { EMPTY } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { decodeEcdsaSignature, hasLowS, isStrictDerSignature, verifyEcdsa } from '../../keys/ecdsa.ts';
import { decodeSchnorrSignature, verifySchnorr } from '../../keys/schnorr.ts';
import { formatSighashType } from '../../keys/sighash-type.ts';
import { scriptsNote } from '../input-scripts.ts';
import type { PartialSignature, Psbt } from '../psbt.ts';
import { ecdsaSighashType, schnorrSighashType } from '../sighash-types.ts';
import { type Spend, spendsOf } from './spending.ts';

/** A signature where a PSBT holds it. On the key path, `publicKey` is the output key. */
export interface HeldSignature extends PartialSignature {
  readonly scheme: 'ecdsa' | 'schnorr';
  readonly leafHash?: Uint8Array;
}

interface SignatureVerdict {
  readonly verdict: 'valid' | 'invalid' | 'undetermined';
  /** For any other verdict than valid, as a sentence. */
  readonly reason?: string;
}

/** Reports whether one signature in a PSBT is valid. */
export interface SignatureCheck extends HeldSignature, SignatureVerdict {
  readonly input: number;
  readonly sighashType: number;
}

const VALID: SignatureVerdict = { verdict: 'valid' };
const invalid = (reason: string): SignatureVerdict => ({ verdict: 'invalid', reason });
const WRONG = invalid('It was made by another key or for another transaction.');

function judgeEcdsa(spend: Spend, { publicKey, signature }: HeldSignature): SignatureVerdict {
  if (!isStrictDerSignature(signature)) return invalid('It is not strict DER followed by a sighash byte.');
  const decoded = decodeEcdsaSignature(signature);
  const { chain, curve } = spend.network;
  if (!hasLowS(decoded)) return invalid('It has a high S, which nodes do not relay.');
  if (decoded.sighashType === 0 || formatSighashType(decoded.sighashType, chain.sighashTypes).startsWith('0x')) {
    return invalid('Its sighash type is one that nodes do not relay.');
  }
  return verifyEcdsa(spend.digest(decoded.sighashType), publicKey, decoded, curve) ? VALID : WRONG;
}

function judgeSchnorr(spend: Spend, { publicKey, signature, leafHash }: HeldSignature): SignatureVerdict {
  const decoded = decodeSchnorrSignature(signature);
  const asked = spend.input.sighashType ?? decoded.sighashType;
  if (asked !== decoded.sighashType) return invalid('Its sighash type is not the one that the input asks for.');
  return verifySchnorr(spend.digest(asked, leafHash), publicKey, decoded, spend.network.curve) ? VALID : WRONG;
}

export function judgeSignature(spend: Spend, held: HeldSignature): SignatureVerdict {
  const note = scriptsNote(spend.scripts, spend.index);
  if (note) return { verdict: 'undetermined', reason: note.message };
  if ((held.scheme === 'schnorr') !== (spend.scripts.kind === 'taproot')) {
    return invalid('It is not of the kind that the spent output takes.');
  }
  const result = attempt(() => (held.scheme === 'ecdsa' ? judgeEcdsa : judgeSchnorr)(spend, held));
  if (!(result instanceof TapwrightError)) return result;
  return { verdict: result.code === 'missing-prevout' ? 'undetermined' : 'invalid', reason: result.message };
}

export function heldSignatures({ input, scripts }: Spend): HeldSignature[] {
  const held: HeldSignature[] = (input.partialSignatures ?? []).map(({ publicKey, signature }) => ({
    publicKey,
    signature,
    scheme: 'ecdsa',
  }));
  if (input.tapKeySignature) {
    const publicKey = scripts.kind === 'taproot' ? scripts.outputKey : EMPTY;
    held.push({ publicKey, signature: input.tapKeySignature, scheme: 'schnorr' });
  }
  for (const each of input.tapScriptSignatures ?? []) held.push({ ...each, scheme: 'schnorr' });
  return held;
}

export function checkSpendSignatures(spend: Spend): SignatureCheck[] {
  return heldSignatures(spend).map((held) => ({
    input: spend.index,
    ...held,
    sighashType: (held.scheme === 'ecdsa' ? ecdsaSighashType : schnorrSighashType)(held.signature),
    ...judgeSignature(spend, held),
  }));
}

/** Verifies each partial signature. Signatures inside final scripts are checked by `extractTransaction` instead. */
export function checkSignatures(psbt: Psbt): SignatureCheck[] {
  const spendAt = spendsOf(psbt);
  return psbt.inputs.flatMap((_, index) => checkSpendSignatures(spendAt(index)));
}
