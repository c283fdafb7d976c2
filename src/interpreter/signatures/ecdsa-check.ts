import { compareBytes, joinBytes, partOf, startsWithBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { bigIntToBytes } from '../../bytes/text.ts';
import { CURVE_ORDER, type Curve } from '../../keys/curve.ts';
import { isStrictDerSignature } from '../../keys/ecdsa.ts';
import { SIGHASH } from '../../keys/sighash-type.ts';
import { ScriptBuilder } from '../../script/builder.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import { fault, showItem } from '../fault.ts';
import type { Machine } from '../machine.ts';
import { explainSignature } from './diagnose.ts';
import { parseLaxDer } from './lax-der.ts';

const ORDER = /* @__PURE__ */ bigIntToBytes(CURVE_ORDER, 32);
const HALF_ORDER = /* @__PURE__ */ bigIntToBytes(CURVE_ORDER >> 1n, 32);

const NO_OUTPUT = 'SIGHASH_SINGLE signs the output at the index of this input, and there is none.';

/** Core reads a signature with a number past the curve's order as all zeros, so its S does not count as high. */
function hasHighS(signature: Uint8Array): boolean {
  const compact = parseLaxDer(signature);
  if (!compact) return false;
  const s = compact.slice(32);
  return compareBytes(s, HALF_ORDER) > 0 && compareBytes(s, ORDER) < 0 && compareBytes(compact.slice(0, 32), ORDER) < 0;
}

function checkSignatureEncoding(machine: Machine, signature: Uint8Array): void {
  const strict = machine.has('DERSIG') || machine.has('LOW_S') || machine.has('STRICTENC');
  if (strict && !isStrictDerSignature(signature)) {
    const looksCompact = signature.length === 64 || signature.length === 65;
    throw fault('SIG_DER', looksCompact ? 'It has the length of a compact or Schnorr signature.' : undefined);
  }
  if (machine.has('LOW_S') && hasHighS(signature))
    throw fault('SIG_HIGH_S', 'withLowS() converts it, and needs no private key.');
  const { rules, flags } = machine.context;
  const type = signature.at(-1) as number;
  const mode = type & ~rules.sighashModifiers(flags);
  if (machine.has('STRICTENC') && (mode < SIGHASH.ALL || mode > SIGHASH.SINGLE)) {
    throw fault('SIG_HASHTYPE', `It is 0x${type.toString(16).padStart(2, '0')}.`);
  }
}

export function isCompressedKey(key: Uint8Array): boolean {
  return key.length === 33 && (key[0] === 2 || key[0] === 3);
}

/** The form rules that the flags put on a signature (with its sighash byte) and its key. An empty signature passes. */
export function checkEncodings(machine: Machine, signature: Uint8Array, key: Uint8Array): void {
  if (signature.length > 0) checkSignatureEncoding(machine, signature);
  if (isCompressedKey(key)) return;
  if (machine.has('STRICTENC') && !(key.length === 65 && key[0] === 4)) {
    throw fault('PUBKEYTYPE', `It is ${showItem(key)}.`);
  }
  if (machine.has('WITNESS_PUBKEYTYPE') && !machine.isLegacy) throw fault('WITNESS_PUBKEYTYPE');
}

export function verifyDer(digest: Uint8Array, key: Uint8Array, der: Uint8Array, curve: Curve): boolean {
  const compact = parseLaxDer(der);
  return compact !== undefined && curve.verifyEcdsa(digest, key, compact);
}

/** FindAndDelete: drops each instruction that pushes the signature behind its shortest length prefix. */
function withoutSignature(script: Uint8Array, signature: Uint8Array): Uint8Array {
  const push = new ScriptBuilder().pushSized(signature).build();
  if (push.length > script.length) return script;
  const pieces = scriptInstructions(script).map(({ offset, end }) => script.subarray(offset, end));
  const kept = pieces.filter((piece) => !startsWithBytes(piece, push));
  return kept.length === pieces.length ? script : joinBytes(kept);
}

/** The ECDSA checks of one opcode, which all sign the same script code. */
export class EcdsaCheck {
  readonly #machine: Machine;
  readonly #scriptCode: Uint8Array;
  #last: { readonly type: number; readonly digest: Uint8Array | undefined } | undefined;

  constructor(machine: Machine, signatures: readonly Uint8Array[]) {
    const tail = partOf(machine.script, machine.separator?.end ?? 0);
    this.#machine = machine;
    this.#scriptCode = machine.isLegacy ? signatures.reduce(withoutSignature, tail) : tail;
    if (this.#scriptCode !== tail && machine.has('CONST_SCRIPTCODE')) throw fault('SIG_FINDANDDELETE');
  }

  #digest(type: number, legacy: boolean): Uint8Array {
    const { context, spend } = this.#machine;
    return context.sighasher[legacy ? 'legacy' : 'segwitV0'](spend.index, this.#scriptCode, type);
  }

  /** Undefined where the chain has no digest for SIGHASH_SINGLE without its output, so that no signature passes. */
  #signedDigest(type: number): Uint8Array | undefined {
    const digest = attempt(() => this.#digest(type, this.#machine.isLegacy));
    if (!(digest instanceof TapwrightError)) return digest;
    if (digest.code === 'sighash-single-no-output') return undefined;
    throw digest;
  }

  /** In a multisig, a signature that has no digest fails the script, where alone it is merely false. */
  passes(signature: Uint8Array, key: Uint8Array, place?: 'multisig'): boolean {
    const machine = this.#machine;
    const type = signature.at(-1);
    if (type !== undefined || machine.context.rules.checksUnsignedKeys !== false)
      checkEncodings(machine, signature, key);
    if (type === undefined) return false;
    if (this.#last?.type !== type) this.#last = { type, digest: this.#signedDigest(type) };
    const { digest } = this.#last;
    const { curve } = machine.context.network;
    if (digest) return verifyDer(digest, key, signature.subarray(0, -1), curve);
    if (place && curve.isPoint(key)) throw fault('SIG_HASHTYPE', NO_OUTPUT);
    return false;
  }

  /** Why a signature does not pass for `key`. */
  explain(signature: Uint8Array, key: Uint8Array): string {
    const { context, script, isLegacy } = this.#machine;
    const { curve } = context.network;
    const type = signature.at(-1);
    if (type === undefined) return `There is no signature for key ${showItem(key)}.`;
    if (!curve.isPoint(key)) return `The key, ${showItem(key)}, is not a point on the curve.`;
    if (this.#last?.type === type && !this.#last.digest) return NO_OUTPUT;
    return explainSignature(context, {
      key,
      script,
      type,
      digest: (other) => this.#digest(other, isLegacy),
      verifies: (digest, other) => verifyDer(digest, other, signature.subarray(0, -1), curve),
      mistake: {
        digest: () => this.#digest(type, !isLegacy),
        text: isLegacy
          ? 'The signature was made as for segwit, and the input is legacy.'
          : 'The signature was made as for a legacy input, and the input is segwit.',
      },
    });
  }

  /** Why a multisig fails. Signatures and keys are in script order. */
  explainMultisig(signatures: readonly Uint8Array[], keys: readonly Uint8Array[]): string {
    const given = signatures.filter((signature) => signature.length > 0).length;
    if (given < signatures.length) return `It needs ${signatures.length} signatures, and has ${given}.`;
    const signers = signatures.map((signature) => this.#signerOf(signature, keys));
    if (this.#machine.context.diagnosis.checksLeft < 0) return 'The signatures do not match the keys.';
    const stranger = signers.indexOf(-1);
    if (stranger >= 0) {
      return `Signature ${stranger} fits none of the keys: it is for another key, or for another transaction or amount.`;
    }
    if (new Set(signers).size < signers.length) return 'Two signatures are from the same key.';
    return `The signatures must be in the order of the keys, and are for keys ${signers.join(', ')}.`;
  }

  #signerOf(signature: Uint8Array, keys: readonly Uint8Array[]): number {
    const { context } = this.#machine;
    const digest = context.diagnosis.checksLeft < 0 ? undefined : this.#signedDigest(signature.at(-1) as number);
    if (!digest) return -1;
    const der = signature.subarray(0, -1);
    return keys.findIndex(
      (key) => context.diagnosis.checksLeft-- > 0 && verifyDer(digest, key, der, context.network.curve),
    );
  }
}
