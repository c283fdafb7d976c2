import { sighashScope } from '../bitcoin/sighash-legacy.ts';
import { TapwrightError } from '../bytes/error.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { isFinal, type PsbtInput } from '../psbt/psbt.ts';
import { sighashTypesIn } from '../psbt/sighash-types.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { OP } from '../script/opcodes.ts';
import type { PlannedSpend } from './shapes.ts';

// Without a signature over all outputs, anyone can replace a transaction with one that pays them elsewhere.

const SIGNATURE_CHECKS: readonly number[] = [
  OP.CHECKSIG,
  OP.CHECKSIGVERIFY,
  OP.CHECKSIGADD,
  OP.CHECKMULTISIG,
  OP.CHECKMULTISIGVERIFY,
];

/** A stated input that has yet to be signed. Where it shows its scripts, each must check a signature. */
function willBeSigned({ witnessScript, redeemScript, tapLeafScripts = [], sighashType }: PsbtInput): boolean {
  // The redeem script of nested P2WPKH has 22 bytes, and stands for a check.
  const inner = witnessScript ?? (redeemScript?.length === 22 ? undefined : redeemScript);
  const scripts = inner ? [inner] : tapLeafScripts.map(({ script }) => script);
  const checks = (script: Uint8Array): boolean =>
    scriptInstructions(script).some(({ opcode }) => SIGNATURE_CHECKS.includes(opcode));
  return scripts.every(checks) && sighashScope(sighashType ?? SIGHASH.ALL).outputs === 'all';
}

/** The most weight that is stated for an input with neither scriptSig nor witness, as an anchor's has. */
const NO_SCRIPTS = 5;

export function bindsOutputs({ foreign, weight }: PlannedSpend): boolean {
  if (weight <= NO_SCRIPTS) return false;
  if (!foreign) return true;
  const types = sighashTypesIn(foreign);
  if (types.length > 0 || isFinal(foreign)) return types.some((type) => sighashScope(type).outputs === 'all');
  return willBeSigned(foreign);
}

export function unboundOutputs(): TapwrightError {
  return new TapwrightError('unbound-output', 'No signature would cover the outputs, so anyone could redirect them.', {
    hint: 'Give one coin of your own, which comes back as change. Or pass allowUnbound or --allow-unbound.',
    refused: true,
  });
}
