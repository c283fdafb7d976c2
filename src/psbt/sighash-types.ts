import { sighashScope } from '../bitcoin/sighash-legacy.ts';
import { isStrictDerSignature } from '../keys/ecdsa.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { scriptPushes } from '../script/instructions.ts';
import { withoutAnnex } from '../taproot/annex.ts';
import { isFinal, type PsbtInput } from './psbt.ts';

// What the signatures already in an input cover.

export function ecdsaSighashType(signature: Uint8Array): number {
  return signature.at(-1) ?? SIGHASH.ALL;
}

export function schnorrSighashType(signature: Uint8Array): number {
  return signature[64] ?? SIGHASH.DEFAULT;
}

/** DEFAULT covers what ALL does, and stands for it where there is no taproot. */
export function effectiveType(sighashType: number): number {
  return sighashType === SIGHASH.DEFAULT ? SIGHASH.ALL : sighashType;
}

export function partialSighashTypes(input: PsbtInput): number[] {
  const types = (input.partialSignatures ?? []).map(({ signature }) => ecdsaSighashType(signature));
  for (const { signature } of input.tapScriptSignatures ?? []) types.push(schnorrSighashType(signature));
  if (input.musigSignatures?.length) types.push(input.sighashType ?? SIGHASH.DEFAULT);
  if (input.tapKeySignature) types.push(schnorrSighashType(input.tapKeySignature));
  return types;
}

/** In final scripts a signature is known by its form alone. */
function finalSighashTypes({ finalScriptSig, finalWitness = [] }: PsbtInput): number[] {
  const der = [...((finalScriptSig && scriptPushes(finalScriptSig)) ?? []), ...finalWitness].filter(
    isStrictDerSignature,
  );
  if (der.length > 0) return der.map(ecdsaSighashType);
  // BIP 341: an annex comes last, and a script path ends in the script and the control block.
  const stack = withoutAnnex(finalWitness);
  const items = stack.length > 1 ? stack.slice(0, -2) : stack;
  return items.filter(({ length }) => length === 64 || length === 65).map(schnorrSighashType);
}

export function sighashTypesIn(input: PsbtInput): number[] {
  return partialSighashTypes(input).concat(isFinal(input) ? finalSighashTypes(input) : []);
}

/** Whether the signatures that an input has, and those that it asks for, cover every output. `given` is the signer's type. */
export function bindsEveryOutput(input: PsbtInput, given: number = SIGHASH.ALL): boolean {
  return [input.sighashType ?? given, ...sighashTypesIn(input)].every((type) => sighashScope(type).outputs === 'all');
}

export function hasSignature(input: PsbtInput): boolean {
  return sighashTypesIn(input).length > 0;
}
